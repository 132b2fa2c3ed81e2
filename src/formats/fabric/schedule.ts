import { InputError, type Warn } from "../../errors.js";
import { delimiterOf, fitCells, widthOf } from "../tables/cells.js";
import { readGrid } from "../tables/grid.js";
import { nameFinder } from "../tables/names.js";
import { noSuchEdge } from "./edges.js";

/** For each slot, the edge that each edge sends to. */
export type Schedule = (number | undefined)[][];

const MAX_SLOTS = 16_384;

function checkMatching(place: string, targets: Schedule[number], edgesPerPort: number): void {
  const users = { send: new Map<number, number>(), receive: new Map<number, number>() };
  const take = (role: keyof typeof users, edge: number, source: number): void => {
    const port = Math.floor(edge / edgesPerPort);
    const rival = users[role].get(port);
    if (rival !== undefined) {
      throw new InputError(
        `${place}: the slot is no matching, since ${rival} and ${source} both send ` +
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

/** Reads a line for each slot, with each edge's destination in turn, or - or a blank where it is idle. */
export async function readSchedule(
  path: string,
  names: readonly string[],
  edgesPerPort: number,
  warn: Warn,
): Promise<Schedule> {
  const { byNameOrIndex } = nameFinder(names);
  return (await readGrid(path, MAX_SLOTS, warn)).map(({ number, text }) => {
    const place = `${path}:${number}`;
    const cells = fitCells(text, delimiterOf(text), names.length);
    if (cells.length < names.length || widthOf(cells) > names.length) {
      throw new InputError(
        `${place}: ${cells.length} columns; give a destination or - for each of the ${names.length} sources`,
      );
    }
    const targets = cells.slice(0, names.length).map((cell) => {
      const edge = byNameOrIndex(cell);
      if (edge !== undefined || /^(-|-1(\.0+)?)?$/.test(cell)) return edge;
      throw new InputError(`${place}: ${noSuchEdge(cell, names)}`);
    });
    checkMatching(place, targets, edgesPerPort);
    return targets;
  });
}
