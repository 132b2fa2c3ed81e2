// Traffic demands in CSV: a source, a destination and a bandwidth on each line.
import { InputError, LimitError, type Warn } from "../errors.js";
import { type Delimiter, delimiterOf, splitCells } from "./csv.js";
import { splitFields } from "./input.js";
import { parseBitRate } from "./units.js";

export const MAX_DEMANDS = 20_000;

export interface Demand {
  source: string;
  destination: string;
  value: number;
  /** Whether the value had a unit, and so is in bits per second. */
  isRate: boolean;
  line: number;
}

const HEADINGS = [
  /^(source|src|from|ingress|origin)\b/i,
  /^(destination|dest|dst|to|target|prefix)\b/i,
  /^(bandwidth|demand|value|rate|traffic|volume)\b/i,
];

interface Layout {
  delimiter: Delimiter | undefined;
  /** Of the source, the destination and the bandwidth. */
  columns: number[];
  width: number;
  firstLine: number;
}

const cellsOf = (line: string, delimiter: Delimiter | undefined): string[] =>
  delimiter === undefined ? splitFields(line) : splitCells(line, delimiter);

const isBlank = (line: string): boolean => /^[\s,;"]*$|^\s*#|^sep=.$/.test(line);

/** By the headings, below any title. Without headings, the columns are in the usual order. */
function layoutOf(lines: string[]): Layout {
  for (const [index, line] of lines.entries()) {
    const delimiter = delimiterOf(line);
    const cells = cellsOf(line.replace(/^\s*#/, ""), delimiter);
    const columns = HEADINGS.map((heading) => cells.findIndex((cell) => heading.test(cell.replaceAll("_", " "))));
    if (!columns.includes(-1)) return { delimiter, columns, width: cells.length, firstLine: index + 1 };
  }
  return {
    delimiter: delimiterOf(lines.find((line) => !isBlank(line)) ?? ""),
    columns: [0, 1, 2],
    width: 3,
    firstLine: 0,
  };
}

function parseBandwidth(cell: string): Pick<Demand, "value" | "isRate"> {
  if (/^[1-9]\d{0,2},\d{3}(?!\d)/.test(cell)) {
    throw new InputError(`the comma in "${cell}" could mark decimals or thousands; write 1234 or 1.234`);
  }
  const text = cell.replace(",", ".");
  if (/^\+?(\d+(\.\d*)?|\.\d+)(e[-+]?\d{1,2})?$/i.test(text)) return { value: Number(text), isRate: false };
  if (/^[\d.].*[a-z]$/i.test(text)) return { value: parseBitRate(text), isRate: true };
  throw new InputError(`"${cell}" is not a bandwidth; write a number of at least 0, or a rate such as 100Mbps`);
}

function parseDemand(text: string, line: number, { delimiter, columns, width }: Layout): Demand {
  const cells = cellsOf(text, delimiter);
  if (cells.slice(width).some(Boolean))
    throw new InputError("there are more cells than columns; quote any that holds a comma");
  const [source, destination, bandwidth] = columns.map((column) => cells[column]?.normalize());
  if (!source || !destination || !bandwidth)
    throw new InputError("a cell is missing; write source,destination,bandwidth");
  return { source, destination, ...parseBandwidth(bandwidth), line };
}

export function parseDemands(text: string, path: string, warn: Warn): Demand[] {
  const lines = text.split(/\r\n|\r|\n/);
  const layout = layoutOf(lines);
  const demands: Demand[] = [];
  for (let index = layout.firstLine; index < lines.length; index++) {
    if (isBlank(lines[index]) || lines[index] === lines[layout.firstLine - 1]) continue;
    if (demands.length === MAX_DEMANDS) throw new LimitError(`${path}: too many demands; the limit is ${MAX_DEMANDS}`);
    try {
      demands.push(parseDemand(lines[index], index + 1, layout));
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${path}: line ${index + 1}: ${error.message}`) : error;
    }
  }
  const positive = demands.filter(({ value }) => value > 0);
  if (positive.length < demands.length) warn(`${path}: left out ${demands.length - positive.length} demands of 0`);
  const odd = positive.find(({ isRate }) => isRate !== positive[0].isRate);
  if (odd)
    throw new InputError(`${path}: line ${odd.line}: some bandwidths have a unit and some do not; use one style`);
  if (positive.length === 0) throw new InputError(`${path}: there are no demands; write source,destination,bandwidth`);
  return positive;
}
