// From the first lines of a table to where its columns are: by their headings below any title, or else by their order.
import { InputError } from "../../errors.js";
import { quoted } from "../text.js";
import {
  type Delimiter,
  delimiterOf,
  fitCells,
  isComment,
  type Line,
  splitCells,
  uncommented,
  widthOf,
  withoutComment,
} from "./cells.js";
import { type Columns, isRemark, keysNamed, type Places, placesOf, readingsOf, scaleOf } from "./headings.js";
import { plainDigits } from "./numbers.js";

export interface TableSpec<Key extends string> {
  columns: Columns<Key>;
  /** Headings must name one of these, besides every column that is not optional. */
  oneOf?: readonly Key[];
  /** The columns of a table without headings, for each width that it may have. */
  orders: readonly (readonly Key[])[];
  /** The table is a list of one thing. It may have further columns, and has a title only above headings. */
  list?: boolean;
  /** How to write a row, for messages. */
  example: string;
}

export interface Layout<Key extends string> {
  delimiter: Delimiter;
  width: number;
  places: Places<Key>;
  /** Empty if the columns go by their order. */
  headings: readonly string[];
}

/** Says where a problem is. */
export interface Reporter {
  at<T>(line: number, read: () => T): T;
  warn(line: number, message: string): void;
}

const MOST_TITLE_LINES = 30;
const LONGEST_HEADINGS = 10_000;
/** The start of a number or an address. */
const VALUE = /^[-+.,]?\d|^[\da-f]{0,4}:[\da-f]{0,4}:/i;

const isValue = (cell = ""): boolean => VALUE.test(plainDigits(cell));
const cellsOf = ({ text }: Line): string[] => splitCells(withoutComment(text));

/** Whether a line has a number or an address in it, as every row does and no heading. */
export const holdsValues = (line: Line): boolean => !isComment(line.text) && cellsOf(line).some(isValue);

/** The readings of a line that name all the columns that a table needs. */
export function headingsIn<Key extends string>(text: string, { columns, oneOf }: TableSpec<Key>): string[][] {
  if (text.length > LONGEST_HEADINGS) return [];
  const needed = (Object.keys(columns) as Key[]).filter((key) => !columns[key].optional);
  return readingsOf(text, delimiterOf(text), columns).filter((headings) => {
    const named = headings.some((heading) => /^[\d.:/]+$|\d[.:]+\d|::/.test(heading))
      ? []
      : keysNamed(headings, columns);
    return needed.every((key) => named.includes(key)) && (oneOf?.some((key) => named.includes(key)) ?? true);
  });
}

/** The layout that a line gives, if it holds headings. Those in a comment count only if they fit `firstRow`. */
export function headedLayout<Key extends string>(
  line: Line,
  firstRow: Line | undefined,
  spec: TableSpec<Key>,
  reporter: Reporter,
): Layout<Key> | undefined {
  const text = withoutComment(uncommented(line.text));
  const readings = headingsIn(text, spec);
  const own = delimiterOf(text);
  // One heading shows no delimiter, and a comment may part its words otherwise than the rows do.
  const delimiter = firstRow && (own === " " || isComment(line.text)) ? delimiterOf(firstRow.text) : own;
  const fitting = readings.find(
    (headings) => firstRow && widthOf(fitCells(firstRow.text, delimiter, widthOf(headings))) === widthOf(headings),
  );
  const headings = fitting ?? (isComment(line.text) ? undefined : readings[0]);
  if (headings === undefined) return undefined;
  const cells = firstRow && fitCells(firstRow.text, delimiter, widthOf(headings));
  const places = reporter.at(line.number, () => placesOf(headings, spec.columns, cells));
  return { delimiter, width: widthOf(headings), places, headings };
}

/** The headings of the columns that are not read, apart from remarks. */
export function unreadHeadings({ headings, places }: Layout<string>): string[] {
  const read = Object.values(places).map((place) => place?.index);
  return headings.filter((heading, index) => !read.includes(index) && !isRemark(heading));
}

/** Takes the units from a row of them below the headings. False if the line is no such row. */
function takeUnits<Key extends string>({ text }: Line, layout: Layout<Key>, { columns }: TableSpec<Key>): boolean {
  const cells = fitCells(text, layout.delimiter, layout.width);
  const units = (Object.keys(layout.places) as Key[]).flatMap((key) => {
    const place = layout.places[key];
    const cell = place && cells[place.index];
    return !cell || /^[([]?-[)\]]?$/.test(cell) ? [] : [{ place, scale: scaleOf(cell, columns[key].measure) }];
  });
  if (cells.length < layout.width || units.some(({ scale }) => scale === undefined)) return false;
  if (units.some(({ place, scale }) => (place.scale ?? scale) !== scale)) return false;
  for (const { place, scale } of units) place.scale = scale;
  return true;
}

function isRowOf<Key extends string>(line: Line, layout: Layout<Key>, { columns }: TableSpec<Key>): boolean {
  const cells = fitCells(line.text, layout.delimiter, layout.width);
  const keys = Object.keys(layout.places) as Key[];
  const measured = keys.filter((key) => columns[key].measure !== undefined);
  const valued = (measured.length > 0 ? measured : keys).every((key) => isValue(cells[layout.places[key]?.index ?? 0]));
  return valued && delimiterOf(line.text) === layout.delimiter && widthOf(cells) === layout.width;
}

/** Headings that are not all known must at least not speak against the usual order, or hide a unit. */
function checkOrder<Key extends string>(headings: string[], order: readonly Key[], spec: TableSpec<Key>): Places<Key> {
  const named = placesOf(headings, spec.columns);
  const agrees = (key: Key, index: number): boolean => {
    if (named[key] !== undefined) return named[key].index === index;
    return spec.columns[key].measure === undefined || /^\p{Lu}?\p{Ll}*$|^\p{Lu}*$/u.test(headings[index] ?? "");
  };
  if (widthOf(headings) === order.length && order.every(agrees)) return named;
  const missing = order.filter((key) => named[key] === undefined && !spec.columns[key].optional);
  throw new InputError(
    `no column is headed ${missing.map(quoted).join(" or ")}; head them ${spec.orders[0].join(", ")}`,
  );
}

function orderedLayout<Key extends string>(
  titles: Line[],
  firstRow: Line,
  spec: TableSpec<Key>,
  reporter: Reporter,
): Layout<Key> {
  const delimiter = delimiterOf(firstRow.text);
  const fits = ({ length }: readonly Key[]): boolean => widthOf(fitCells(firstRow.text, delimiter, length)) === length;
  const order = spec.orders.find(fits) ?? spec.orders[0];
  const places = Object.fromEntries(order.map((key, index) => [key, { index }])) as Places<Key>;
  for (const title of titles) {
    const headings = readingsOf(withoutComment(title.text), delimiterOf(title.text), spec.columns)[0];
    const named = keysNamed(headings, spec.columns).length;
    if (named > 1 || (title === titles.at(-1) && widthOf(headings) === widthOf(cellsOf(firstRow)))) {
      Object.assign(
        places,
        reporter.at(title.number, () => checkOrder(headings, order, spec)),
      );
    }
    reporter.warn(title.number, `this line does not name the columns, so they are read as ${order.join(", ")}`);
  }
  return { delimiter, width: order.length, places, headings: [] };
}

/** `start` is the index of the first line below the titles, headings and units. Undefined if no line is a row. */
export function findLayout<Key extends string>(
  lines: Line[],
  spec: TableSpec<Key>,
  reporter: Reporter,
): { layout: Layout<Key>; start: number; headingLine?: number } | undefined {
  const written = lines.filter(({ text }) => !isComment(text));
  const first = written.find(holdsValues);
  const above = lines.slice(0, first && lines.indexOf(first)).filter(({ text }) => isComment(text));
  for (const line of [...written.slice(0, MOST_TITLE_LINES), ...above.slice(-MOST_TITLE_LINES).reverse()]) {
    const below = written.filter(({ number }) => number > line.number);
    const layout = headedLayout(line, below.find(holdsValues), spec, reporter);
    if (layout === undefined) continue;
    // A comment gives way to a line that is written out.
    if (isComment(line.text) && first !== written[0]) continue;
    const stray = written.find((title) => title.number < line.number && isRowOf(title, layout, spec));
    if (stray !== undefined) {
      reporter.at(stray.number, () => {
        throw new InputError(`this row stands above the headings of line ${line.number}; move them to the top`);
      });
    }
    const last = below.length > 0 && !holdsValues(below[0]) && takeUnits(below[0], layout, spec) ? below[0] : line;
    return { layout, start: lines.indexOf(last) + 1, headingLine: line.number };
  }
  const firstRow = spec.list ? written[0] : (first ?? written[0]);
  if (firstRow === undefined) return undefined;
  const layout = orderedLayout(written.slice(0, written.indexOf(firstRow)), firstRow, spec, reporter);
  return { layout, start: lines.indexOf(firstRow) };
}
