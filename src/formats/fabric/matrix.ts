// Traffic matrices: a row for each source and a column for each destination, with or without labels.
import { InputError, type Warn } from "../../errors.js";
import {
  type Delimiter,
  delimiterOf,
  fitCells,
  type Line,
  splitCells,
  widthOf,
  withoutComment,
} from "../tables/cells.js";
import { readGrid } from "../tables/grid.js";
import { amountOf, plainMeasure } from "../tables/measures.js";
import { nameFinder } from "../tables/names.js";
import { isNumber, Numbers } from "../tables/numbers.js";
import { placed, quoted } from "../text.js";
import { noSuchEdge } from "./edges.js";

const MOST_TITLE_LINES = 30;
const DEMAND = plainMeasure("a demand");

const isZero = (cell: string): boolean => cell === "" || cell === "-";
const isText = (cell = ""): boolean => !isZero(cell) && !isNumber(cell);
const cellsOf = ({ text }: Line): string[] => splitCells(withoutComment(text));
const isOrder = (places: (number | undefined)[]): places is number[] =>
  !places.includes(undefined) && new Set(places).size === places.length;

/** The line of headings, if there is one, and the rows. Titles may stand above both. */
function partsOf(lines: Line[], size: number, path: string): { heading?: Line; rows: Line[] } {
  const above = lines.slice(0, Math.max(0, lines.length - size));
  const rows = lines.slice(above.length);
  const isTitle = (line: Line): boolean => {
    const cells = cellsOf(line).filter((cell) => cell !== "");
    return isText(cells[0]) && (cells.length < size || delimiterOf(line.text) !== delimiterOf(rows[0].text));
  };
  const isRow = (line: Line): boolean => !isTitle(line) && cellsOf(line).some(isNumber);
  if (rows.length < size || above.slice(0, -1).some(isRow)) {
    const count = lines.filter(isRow).length;
    throw new InputError(`${path} has ${count} rows of numbers; give one for each of the ${size} sources`);
  }
  const last = above.at(-1);
  return { heading: last && !isTitle(last) ? last : undefined, rows };
}

/** The column that holds the labels of the rows, or -1. Labels that are numbers stand first, and make a column more. */
function labelColumn(rows: string[][], size: number): number {
  const width = Math.max(...rows.map(widthOf));
  const text = rows[0].findIndex((_, column) => rows.every((cells) => isText(cells[column])));
  if (text >= 0 && (text === 0 || width > size)) return text;
  const first = rows.map((cells) => cells[0]);
  return width > size && !first.includes("") && new Set(first).size === size ? 0 : -1;
}

/** The index that each label stands for: by name, or as numbers from 0 or 1. Undefined if no label is a name. */
function placesOf(labels: string[], names: readonly string[]): number[] | undefined {
  const { byName, byNameOrIndex } = nameFinder(names);
  const named = labels.map(byName);
  if (isOrder(named)) return named;
  const indexed = labels.map(byNameOrIndex);
  if (isOrder(indexed)) return indexed;
  const counted = labels.map((label) => (/^[1-9]\d*$/.test(label) && +label <= names.length ? +label - 1 : undefined));
  if (isOrder(counted) && names.every((name, index) => isText(name) || name === String(index))) return counted;
  const keys = labels.map((label, index) => indexed[index] ?? label);
  const twice = labels.find((_, index) => keys.indexOf(keys[index]) < index);
  if (twice !== undefined) throw new InputError(`the label ${quoted(twice)} comes twice; give each edge once`);
  if (indexed.every((place) => place === undefined) && labels.every(isText)) return undefined;
  throw new InputError(noSuchEdge(labels[indexed.indexOf(undefined)], names));
}

/** The index of each row's source, and of each column's destination; undefined for a column to leave out. */
function orderOf(
  sources: string[] | undefined,
  destinations: string[] | undefined,
  names: readonly string[],
  warn: Warn,
): [rows: number[], columns: (number | undefined)[]] {
  const inTurn = [...names.keys()];
  const labels = sources ?? destinations;
  if (labels === undefined) return [inTurn, inTurn];
  const named = placesOf(labels, names);
  const rows = named ?? inTurn;
  if (named === undefined && names.some(isText)) {
    warn(`no label is the name of an edge, so ${quoted(labels[0])} is taken for ${quoted(names[0])}, and so on`);
  }
  if (sources === undefined || destinations === undefined) {
    const [bare, labeled] = sources === undefined ? ["rows", "columns"] : ["columns", "rows"];
    if (rows.some((place, index) => place !== index)) {
      warn(`the ${bare} have no labels, so they are taken to be in the order of the ${labeled}`);
    }
    return [rows, rows];
  }
  const { byName } = nameFinder(sources);
  const columns = destinations.map((label) => rows[byName(label) ?? -1] as number | undefined);
  const matched = columns.filter((place) => place !== undefined);
  if (matched.length === names.length && isOrder(matched)) {
    const others = destinations.filter((_, column) => columns[column] === undefined);
    if (others.length > 0) warn(`left out the column ${others.map(quoted).join(", ")}, since no row has that label`);
    return [rows, columns];
  }
  const own = destinations.length === names.length ? placesOf(destinations, names) : undefined;
  if (own !== undefined) return [rows, own];
  if (matched.length > 0 || destinations.length !== names.length) {
    const missing = sources[rows.findIndex((place) => !columns.includes(place))] ?? sources[0];
    throw new InputError(`${quoted(missing)} labels a row, and not just one column; give both the same labels`);
  }
  warn("the rows and the columns have different labels, so the columns are taken in the order of the edges");
  return [rows, inTurn];
}

/** The labels above the columns of numbers. The corner above the rows' labels may be left out. */
function destinationsOf(heading: Line, delimiter: Delimiter, labelAt: number, width: number): string[] {
  const cells = fitCells(heading.text, delimiter, width);
  const cornerless = labelAt === 0 && cells[0] !== "" && widthOf(cells) === width - 1;
  const labels = cells.filter((_, column) => cornerless || column !== labelAt);
  return labels.slice(0, widthOf(labels));
}

/** Reads a square matrix among `names`. A cell that is blank or "-" is 0. */
export async function readMatrix(path: string, names: readonly string[], warn: Warn): Promise<Float64Array[]> {
  const size = names.length;
  const { heading, rows } = partsOf(await readGrid(path, 2 * size + MOST_TITLE_LINES, warn), size, path);
  const shown = rows.map(({ text }) => delimiterOf(text));
  const delimiter = (["\t", ";", ","] as const).find((each) => shown.includes(each)) ?? " ";
  const fitted = (width: number): string[][] => rows.map(({ text }) => fitCells(text, delimiter, width));
  const square = fitted(size);
  const wide = square.every((cells) => widthOf(cells) <= size && !isText(cells[0])) ? square : fitted(size + 1);
  const labelAt = labelColumn(wide, size);
  const labelCount = labelAt < 0 ? 0 : 1;
  const sources = labelAt < 0 ? undefined : wide.map((cells) => cells[labelAt]);
  const destinations = heading && destinationsOf(heading, delimiter, labelAt, size + labelCount);
  const demands = wide.map((cells) => cells.filter((_, column) => column !== labelAt));
  const width = sources && destinations ? Math.max(size, destinations.length) : size;
  const misfit = demands.findIndex((cells) => cells.length < width || widthOf(cells) > width);
  if (misfit >= 0) {
    const cause = `${demands[misfit].length} columns; give one for each of the ${size} destinations`;
    throw new InputError(`${path}:${rows[misfit].number}: ${cause}, and quote any cell that holds a comma`);
  }
  const isHeading = (labels: string[]): boolean =>
    labels.length === size && (labels.some(isText) || isOrder(labels.map(nameFinder(names).byNameOrIndex)));
  if (destinations && !sources && !isHeading(destinations)) {
    throw new InputError(`${path} has ${size + 1} rows; give one for each of the ${size} sources`);
  }
  const numbers = new Numbers(
    () => demands.flat(),
    () => delimiter === ";",
  );
  const matrix = names.map(() => new Float64Array(size));
  let place = path;
  try {
    const [rowOrder, columnOrder] = orderOf(sources, destinations, names, (message) => warn(`${path}: ${message}`));
    for (const [row, cells] of demands.entries()) {
      place = `${path}:${rows[row].number}`;
      for (const [column, destination] of columnOrder.entries()) {
        if (destination === undefined || isZero(cells[column])) continue;
        matrix[rowOrder[row]][destination] = amountOf(cells[column], DEMAND, 1, numbers);
      }
    }
  } catch (error) {
    throw placed(error, place);
  }
  if (matrix.every((row) => row.every((demand) => demand === 0))) {
    throw new InputError(`${path}: every demand is 0; give at least one that is not`);
  }
  return matrix;
}
