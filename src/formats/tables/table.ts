// The one reader of users' tables. A TableSpec names the columns, and each Row gives its cells by those names.
import { InputError, type Warn } from "../../errors.js";
import { readLines } from "../input.js";
import { placed, quoted } from "../text.js";
import { fitCells, isComment, type Line, LineJoiner, widthOf } from "./cells.js";
import { isRemark } from "./headings.js";
import {
  findLayout,
  headedLayout,
  holdsValues,
  type Layout,
  type Reporter,
  type TableSpec,
  unreadHeadings,
} from "./layout.js";
import { amountOf, plainMeasure } from "./measures.js";
import { Numbers, plainDigits, splitUnit } from "./numbers.js";

export type { TableSpec };

/** So many lines may wait for the first row, which settles the layout. */
const MOST_WAITING = 1000;
const NUMBER = plainMeasure("a number");

export class Row<Key extends string> {
  constructor(
    private readonly table: Table<Key>,
    readonly layout: Layout<Key>,
    readonly line: number,
    readonly cells: readonly string[],
  ) {}

  error(cause: string): InputError {
    return new InputError(`${this.table.path}:${this.line}: ${cause}`);
  }

  /** Empty if the column is optional, and missing or blank. */
  text(key: Key): string {
    const { columns, example } = this.table.spec;
    const place = this.layout.places[key];
    const cell = (place && this.cells[place.index]) ?? "";
    if (cell === "" && !columns[key].optional) throw this.error(`the cell for the ${key} is blank; write ${example}`);
    return cell;
  }

  /** A number of 0 or more, in the unit of the column's measure. */
  amount(key: Key): number {
    const { measure = NUMBER } = this.table.spec.columns[key];
    const cell = this.text(key);
    try {
      return amountOf(cell, measure, this.layout.places[key]?.scale ?? measure.bare, this.table.numbers);
    } catch (error) {
      throw placed(error, `${this.table.path}:${this.line}`);
    }
  }

  /** Whether the cell or its heading gives a unit. */
  hasUnit(key: Key): boolean {
    return this.layout.places[key]?.scale !== undefined || splitUnit(plainDigits(this.text(key)))[1] !== "";
  }
}

/** Takes the lines of a file as they come, and gives its rows. */
export class Table<Key extends string> implements Reporter {
  readonly numbers = new Numbers(
    () => this.measuredCells(),
    () => this.layout?.delimiter === ";",
  );
  private readonly joiner: LineJoiner;
  private layout: Layout<Key> | undefined;
  private waiting: Line[] = [];
  private batch: Row<Key>[] = [];

  constructor(
    readonly path: string,
    readonly spec: TableSpec<Key>,
    private readonly onWarning: Warn,
  ) {
    this.joiner = new LineJoiner(path);
  }

  read(texts: readonly string[], firstNumber: number): Row<Key>[] {
    const lines = this.joiner.join(texts, firstNumber).filter(({ text }) => !this.isSemicolonComment(text));
    if (this.layout !== undefined) return this.rowsOf(lines, this.layout);
    this.waiting = this.waiting.concat(lines);
    return this.waiting.length > MOST_WAITING || lines.some(holdsValues) ? this.begin() : [];
  }

  finish(): Row<Key>[] {
    this.joiner.finish();
    return this.layout === undefined ? this.begin() : [];
  }

  at<T>(line: number, read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw placed(error, `${this.path}:${line}`);
    }
  }

  warn(line: number, message: string): void {
    this.onWarning(`${this.path}:${line}: ${message}`);
  }

  /** Where semicolons part the columns, one may also open a row whose first cell is blank. */
  private isSemicolonComment(text: string): boolean {
    if (!/^\s*;/.test(text)) return false;
    const { layout } = this;
    if (layout === undefined || layout.headings.length === 0)
      return !/^\s*;.*;/.test(text) || /^\s*;+ \p{L}/u.test(text);
    return layout.delimiter !== ";" || text.split(";").length < layout.width;
  }

  private begin(): Row<Key>[] {
    const lines = this.waiting.splice(0);
    const found = findLayout(lines, this.spec, this);
    if (found === undefined) return [];
    return this.rowsOf(lines.slice(found.start), this.use(found.layout, found.headingLine ?? 0));
  }

  private use(layout: Layout<Key>, headingLine: number): Layout<Key> {
    const unread = unreadHeadings(layout);
    if (unread.length > 0 && `${layout.headings}` !== `${this.layout?.headings}`) {
      const [columns, are] = unread.length > 1 ? ["columns", "are"] : ["column", "is"];
      const known = Object.keys(this.spec.columns).join(", ");
      this.warn(
        headingLine,
        `the ${columns} ${unread.map(quoted).join(", ")} ${are} not read; those read are ${known}`,
      );
    }
    this.layout = layout;
    return layout;
  }

  /** Headings may come again, as in files that were joined. */
  private rowsOf(lines: Line[], first: Layout<Key>): Row<Key>[] {
    let layout = first;
    this.batch = [];
    for (const [index, line] of lines.entries()) {
      if (isComment(line.text)) continue;
      const mayHead = !/\b\d/.test(line.text) && !holdsValues(line);
      const next = mayHead ? headedLayout(line, lines[index + 1], this.spec, this) : undefined;
      if (next === undefined) this.batch.push(this.rowOf(line, layout));
      else if (`${next.headings}` !== `${layout.headings}`) layout = this.use(next, line.number);
    }
    return this.batch;
  }

  private rowOf({ number, text }: Line, layout: Layout<Key>): Row<Key> {
    const { delimiter, width, headings } = layout;
    const cells = fitCells(text, delimiter, width);
    const row = new Row(this, layout, number, cells);
    if (cells.length === width || (this.spec.list && headings.length === 0)) return row;
    const count = cells.length < width ? cells.length : widthOf(cells);
    if (count < width ? cells.length >= width || this.mayEndAt(count, layout) : count === width) return row;
    const cause = `${count === 1 ? "there is 1 cell" : `there are ${count} cells`} ${
      headings.length > 0 ? `under ${width} headings` : `for ${width} columns`
    }`;
    const commas = count > width && delimiter === "," ? ", and quote any cell that holds a comma" : "";
    throw row.error(`${cause}; write ${this.spec.example}${commas}`);
  }

  /** A short row may have lost any of its cells, so only what the table can spare may be missing from its end. */
  private mayEndAt(count: number, { width, headings, places, delimiter }: Layout<Key>): boolean {
    const keys = Object.keys(places) as Key[];
    return Array.from({ length: width - count }, (_, missing) => count + missing).every((index) => {
      const key = keys.find((each) => places[each]?.index === index);
      if (key === undefined) return isRemark(headings[index]);
      const { optional } = this.spec.columns[key];
      return optional === "loose" || (optional && delimiter !== " ");
    });
  }

  private *measuredCells(): Generator<string> {
    const { columns } = this.spec;
    const keys = (Object.keys(columns) as Key[]).filter((key) => columns[key].measure !== undefined);
    for (const { cells, layout } of this.batch)
      for (const key of keys) yield cells[layout.places[key]?.index ?? -1] ?? "";
  }
}

/** Small batches of rows die young, which keeps the heap small. */
const BATCH_LINES = 2048;

/** The rows of a file, in batches. `name` stands for the file in messages. */
export function readTable<Key extends string>(
  path: string,
  spec: TableSpec<Key>,
  warn: Warn,
  name = path,
): AsyncGenerator<Row<Key>[]> {
  return tableOf(readLines(path, warn), name, spec, warn);
}

/** The same for lines that are being read already. */
export async function* tableOf<Key extends string>(
  batches: AsyncIterable<string[]>,
  name: string,
  spec: TableSpec<Key>,
  warn: Warn,
): AsyncGenerator<Row<Key>[]> {
  const table = new Table(name, spec, warn);
  let count = 0;
  for await (const lines of batches) {
    for (let at = 0; at < lines.length; at += BATCH_LINES) {
      yield table.read(lines.slice(at, at + BATCH_LINES), count + at + 1);
    }
    count += lines.length;
  }
  yield table.finish();
}
