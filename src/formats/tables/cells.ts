// Lines of text as cells, whatever parts them.
import Papa from "papaparse";
import { InputError } from "../../errors.js";
import { isNumber } from "./numbers.js";

/** A space stands for any run of white space. */
export type Delimiter = "," | ";" | "\t" | " ";

/** A row as it is written. Only a quoted cell makes it span lines. */
export interface Line {
  number: number;
  text: string;
}

const MOST_LINES_OF_A_ROW = 100;
const QUOTED = /"[^"]*"/g;
const WORDS = /"([^"]*(?:""[^"]*)*)"|\S+/g;
const OPEN_QUOTE = /(?:^|[,;\t]) *"[^"]*$/;
/** Blank, bare delimiters, Excel's note of the delimiter, or the fence of a block of code. */
const EMPTY = /^[\s,;"]*$|^"?sep=.?"?$|^```/i;
/** A spreadsheet's error value is a cell, though it starts like a comment. */
const COMMENT = /^\s*"?#(?!N\/A|(?:REF|VALUE|DIV\/0|NUM|NULL)!|NAME\?)/;

const parsers: Partial<Record<Delimiter, Papa.Parser>> = {};

function parserOf(delimiter: Delimiter): Papa.Parser {
  parsers[delimiter] ??= new Papa.Parser({
    delimiter,
    newline: "\n",
  });
  return parsers[delimiter];
}

export const isComment = (text: string): boolean => COMMENT.test(text);

export const uncommented = (text: string): string => text.replace(/^\s*#+ */, "");

/** Cuts a comment off the end of a line. */
export function withoutComment(text: string): string {
  if (!text.includes("#")) return text;
  const at = text.replace(QUOTED, (cell) => "q".repeat(cell.length)).search(/ +#(?!N\/A|[A-Z/0]+[!?])|\t# /);
  return at < 0 ? text : text.slice(0, at);
}

/** The delimiter that a line shows. Commas part nothing where spaces do and every comma stands inside a number. */
export function delimiterOf(text: string): Delimiter {
  const whole = withoutComment(text).replace(QUOTED, "q");
  const bare = whole.trim();
  if (/[^,;\s] *\t/.test(bare) || (whole.includes("\t") && !/[ ,;]/.test(bare))) return "\t";
  if (bare.includes(";")) return ";";
  if (!bare.includes(",")) return " ";
  const inNumber = (word: string): boolean => !word.includes(",") || isNumber(word.replace(/[\p{L}%/]+$/u, ""));
  return /\s[\d.]/.test(bare) && bare.split(/\s+/).every(inNumber) ? " " : ",";
}

/** The cells of a line, trimmed and unquoted. Between delimiters, blank cells keep their places. */
export function splitCells(text: string, delimiter = delimiterOf(text)): string[] {
  const hasQuotes = text.includes('"');
  if (delimiter === " ") {
    if (!hasQuotes) return text.match(/\S+/g) ?? [];
    return [...text.matchAll(WORDS)].map(([word, inside]) => inside?.replaceAll('""', '"').trim() ?? word);
  }
  // The parser takes a quote for one only at the very start of a cell.
  const tight = hasQuotes ? text.trimEnd().replace(/ *("[^"]*")/g, "$1") : text;
  const [cells = []]: string[][] = hasQuotes
    ? parserOf(delimiter).parse(tight, 0, false).data
    : [text.split(delimiter)];
  for (let index = 0; index < cells.length; index++) cells[index] = cells[index].trim();
  return cells;
}

/** How many cells there are up to the last that is not blank. */
export const widthOf = (cells: readonly string[]): number => cells.findLastIndex((cell) => cell !== "") + 1;

/**
 * The cells of a row in a table of `width` columns. A row that does not fit may fit another way: without a comment at
 * its end, with a delimiter of its own, or lined up by runs of tabs.
 */
export function fitCells(text: string, delimiter: Delimiter, width: number): string[] {
  const fits = (cells: string[]): boolean => cells.length >= width && widthOf(cells) <= width;
  const bare = withoutComment(text);
  const cells = splitCells(bare, delimiter);
  if (fits(cells) && (delimiter !== " " || !/[,;](\s|$)/.test(bare))) return cells;
  const own = delimiterOf(bare);
  const others = [splitCells(text, delimiter), splitCells(bare, own)].slice(delimiter === " " ? 1 : 0);
  if (own === "\t" && !cells.some((cell) => cell.includes(" ") && isNumber(cell))) others.push(splitCells(bare, " "));
  return others.find(fits) ?? cells;
}

/** Numbers the lines of a table, joins those that a quoted cell spans, and leaves out the empty ones. */
export class LineJoiner {
  private open: Line | undefined;

  constructor(private readonly path: string) {}

  join(texts: readonly string[], firstNumber: number): Line[] {
    const lines: Line[] = [];
    for (const [index, text] of texts.entries()) {
      const { open } = this;
      const number = firstNumber + index;
      const line = open === undefined ? { number, text } : { number: open.number, text: `${open.text} ${text}` };
      const unclosed =
        line.text.includes('"') &&
        !/^\s*#/.test(line.text) &&
        OPEN_QUOTE.test(withoutComment(line.text).replace(QUOTED, ""));
      this.open = unclosed ? line : undefined;
      if (number - line.number > MOST_LINES_OF_A_ROW) this.finish();
      if (!unclosed && !EMPTY.test(line.text)) lines.push(line);
    }
    return lines;
  }

  finish(): void {
    if (this.open) throw new InputError(`${this.path}:${this.open.number}: a quote is never closed; close it`);
  }
}
