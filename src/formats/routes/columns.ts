// A table of routes under a heading line, as CSV or in aligned columns.
import { type Delimiter, delimiterOf, splitCells } from "../csv.js";
import { splitFields } from "../input.js";
import { LineError, type RouteSink, readNextHop, readPrefix } from "./fields.js";

/** The headings of each column, the likeliest first, in lower case and without punctuation. */
const HEADINGS = {
  prefix: /^(ip|ipv4|ipv6)?(prefix|cidr|network|subnet|net|route|destination|dest|dst|address|addr|ip)(prefix|cidr)?$/,
  length: /^(prefix|mask)?(length|len|bits)$|^(net|subnet|gen)?mask$/,
  hop: /^(nexthop|nh|hop|gateway|gw|via)(ip|id|address|addr)?$/,
  otherHop: /^(origin|originas|originasn|as|asn|autonomoussystemnumber|port|edge|value)$/,
};

export interface Columns {
  delimiter: Delimiter | undefined;
  count: number;
  prefix: number;
  /** -1 where there is no such column. */
  length: number;
  hop: number;
}

function cellsOf(line: string, delimiter: Delimiter | undefined): string[] {
  return delimiter === undefined ? splitFields(line) : splitCells(line, delimiter);
}

/** The columns that a line names, if it is a heading line. */
export function columnsOf(line: string): Columns | undefined {
  const delimiter = delimiterOf(line);
  const cells = cellsOf(line.replace(/next hop/i, "nexthop"), delimiter);
  const names = cells.map((cell) => cell.toLowerCase().replace(/[^a-z\d]/g, ""));
  const [prefix, length, hop, otherHop] = Object.values(HEADINGS).map((heading) =>
    names.findIndex((name) => heading.test(name)),
  );
  if (prefix < 0) return undefined;
  return { delimiter, count: names.length, prefix, length, hop: hop < 0 ? otherHop : hop };
}

export function readRow(line: string, columns: Columns, sink: RouteSink): void {
  const cells = cellsOf(line, columns.delimiter);
  if (cells.slice(columns.count).some((cell) => cell !== "")) {
    throw new LineError(
      `there are ${cells.length} cells under ${columns.count} headings; quote cells that hold the delimiter`,
    );
  }
  const prefix = cells[columns.prefix] ?? "";
  const length = prefix.includes("/") ? "" : cells[columns.length]?.replace(/^\//, "");
  readPrefix(length ? `${prefix}/${length}` : prefix, sink.key);
  sink.announce(readNextHop(cells[columns.hop]));
}
