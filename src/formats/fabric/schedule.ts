import { InputError, type Warn } from "../../errors.js";
import { edgeNumber, type Row, readRows } from "./rows.js";

/** For each slot, the edge that each edge sends to. */
export type Schedule = (number | undefined)[][];

const MAX_SLOTS = 16_384;

function checkMatching(row: Row, targets: Schedule[number], edgesPerPort: number): void {
  const users = { send: new Map<number, number>(), receive: new Map<number, number>() };
  const take = (role: keyof typeof users, edge: number, source: number): void => {
    const port = Math.floor(edge / edgesPerPort);
    const rival = users[role].get(port);
    if (rival !== undefined) {
      throw new InputError(
        `${row.place}: the slot is no matching, since ${rival} and ${source} both send ` +
          `${role === "send" ? "from" : "to"} port ${port}; move one to another line, or write - for idle`,
      );
    }
    users[role].set(port, source);
  };
  targets.forEach((target, source) => {
    if (target === undefined) return;
    take("send", source, source);
    take("receive", target, source);
  });
}

/** Reads a line for each slot, with each edge's destination in turn, or - where it is idle. */
export async function readSchedule(
  path: string,
  names: readonly string[],
  edgesPerPort: number,
  warn: Warn,
): Promise<Schedule> {
  return (await readRows(path, MAX_SLOTS, warn)).map((row) => {
    if (row.fields.length !== names.length) {
      throw new InputError(
        `${row.place}: ${row.fields.length} columns; give a destination or - for each of the ${names.length} sources`,
      );
    }
    const targets = row.fields.map((field) => (/^-1?$/.test(field) ? undefined : edgeNumber(row, field, names)));
    checkMatching(row, targets, edgesPerPort);
    return targets;
  });
}
