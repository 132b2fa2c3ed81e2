import { InputError, type Warn } from "../../errors.js";
import { parseSize, parseTime } from "../units.js";
import { amount, edgeNumber, isNumber, type Row, readRows, withoutHeadings } from "./rows.js";

export const MAX_FLOWS = 2_000_000;
const FLOW_COLUMNS = ["src", "dst", "bytes", "start"];

/** A transfer between two edges. It starts at `start` nanoseconds. */
export interface Transfer {
  source: number;
  destination: number;
  bytes: number;
  start: number;
}

/** A point of a flow-size distribution: `fraction` of the flows have at most `bytes`. */
export interface SizePoint {
  bytes: number;
  fraction: number;
}

/** A bare number counts in `unit`s. */
function quantity(row: Row, field: string, unit: number, parse: (text: string) => number): number {
  if (isNumber(field)) return amount(row, field, "a size or a time") * unit;
  try {
    return parse(field);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${row.place}: ${error.message}`) : error;
  }
}

/** Headings that name the four columns may put them in any order, among others. A title may stand above. */
function inColumnOrder(rows: Row[]): Row[] {
  const firstData = rows.findIndex(({ fields }) => fields.length >= FLOW_COLUMNS.length && /^\d/.test(fields[2]));
  const above = rows.slice(0, firstData < 0 ? rows.length : firstData);
  const start = above.findIndex(({ fields }) => fields.some((field) => field.toLowerCase() === FLOW_COLUMNS[0]));
  const headings = rows[start]?.fields.map((field) => field.toLowerCase()) ?? [];
  const columns = FLOW_COLUMNS.map((name) => headings.indexOf(name));
  if (columns.includes(-1)) return withoutHeadings(rows);
  if (start === rows.length - 1) throw new InputError(`${rows[start].place}: no flows follow the headings; add some`);
  return rows.slice(start + 1).map(({ place, fields }) => {
    if (fields.length === headings.length) return { place, fields: columns.map((column) => fields[column]) };
    throw new InputError(`${place}: ${fields.length} columns under ${headings.length} headings; fill in every cell`);
  });
}

/** Reads lines of `src dst bytes start`. A start without a unit is in seconds. */
export async function readFlowList(path: string, names: readonly string[], warn: Warn): Promise<Transfer[]> {
  return inColumnOrder(await readRows(path, MAX_FLOWS, warn)).map((row) => {
    if (row.fields.length !== 4) {
      throw new InputError(
        `${row.place}: ${row.fields.length} columns; write src dst bytes start, as in 0 3 64000 2ms`,
      );
    }
    const [source, destination] = row.fields.slice(0, 2).map((field) => edgeNumber(row, field, names));
    const bytes = Math.round(quantity(row, row.fields[2], 1, parseSize));
    if (source === destination) throw new InputError(`${row.place}: the flow ends where it starts; give two edges`);
    if (bytes < 1) throw new InputError(`${row.place}: the flow is empty; give it at least 1 byte`);
    return { source, destination, bytes, start: quantity(row, row.fields[3], 1e9, parseTime) };
  });
}

/** Reads lines with a size in bytes first and a cumulative fraction or percentage last. */
export async function readSizeCdf(path: string, warn: Warn): Promise<SizePoint[]> {
  const rows = withoutHeadings(await readRows(path, MAX_FLOWS, warn));
  const points: SizePoint[] = [];
  for (const row of rows) {
    if (row.fields.length < 2) throw new InputError(`${row.place}: write a size and a fraction, as in 10000 0.15`);
    const bytes = quantity(row, row.fields[0], 1, parseSize);
    const fraction = amount(row, row.fields[row.fields.length - 1].replace(/%$/, ""), "a fraction");
    const last = points.at(-1);
    if (last !== undefined && (bytes < last.bytes || fraction < last.fraction)) {
      throw new InputError(`${row.place}: the distribution falls here; sizes and fractions must both rise`);
    }
    points.push({ bytes, fraction });
  }
  const { bytes: largest, fraction: total } = points[points.length - 1];
  const { place } = rows[rows.length - 1];
  if (![1, 100].some((whole) => Math.abs(total / whole - 1) < 1e-3)) {
    throw new InputError(`${place}: the distribution ends at ${total}; end it at 1, or at 100 for percentages`);
  }
  if (largest < 1) throw new InputError(`${place}: every flow is empty; give sizes in bytes`);
  return points.map(({ bytes, fraction }) => ({ bytes, fraction: fraction / total }));
}
