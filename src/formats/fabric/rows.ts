import { InputError, LimitError, type Warn } from "../../errors.js";
import { readLines, splitFields } from "../input.js";

export interface Row {
  /** The file and line, for errors. */
  place: string;
  fields: string[];
}

const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

export const isNumber = (field: string): boolean => DECIMAL.test(field);

/** Such as 64.000 between semicolons, or 64,000 between tabs. */
const PERHAPS_GROUPED =
  /(?:^|;)[ "]*([1-9]\d{0,2}\.\d{3})[ "]*(?=;)|;[ "]*([1-9]\d{0,2}\.\d{3})[ "]*$|(?:^|\t)"?([1-9]\d{0,2},\d{3})"?(?=\t|$)/;

function fieldsOf(line: string, place: string): string[] {
  const text = line.replace(/(^|\s)#.*/, "");
  if (/^"?sep=/i.test(text)) return [];
  if (!/[;\t]\s*\S/.test(text.trim())) return splitFields(text);
  const unclear = PERHAPS_GROUPED.exec(text)?.slice(1).find(Boolean);
  if (unclear !== undefined) {
    throw new InputError(
      `${place}: ${unclear} may have a decimal mark or a thousands mark; leave a thousands mark out, or add a fourth decimal`,
    );
  }
  // Where semicolons or tabs part the fields, a comma between digits is a decimal mark.
  return splitFields(text.replace(/(\d),(\d)/g, "$1.$2"));
}

/** The rows of a table of at most `maxRows`, without blank lines and # comments. */
export async function readRows(path: string, maxRows: number, warn: Warn): Promise<Row[]> {
  const rows: Row[] = [];
  let number = 0;
  for await (const lines of readLines(path, warn)) {
    for (const line of lines) {
      number++;
      const place = `${path}:${number}`;
      const fields = fieldsOf(line, place);
      if (fields.length > 0) rows.push({ place, fields });
    }
    if (rows.length > maxRows) throw new LimitError(`${path} has more than ${maxRows} rows; give a smaller file`);
  }
  if (rows.length === 0) throw new InputError(`${path} has no rows`);
  return rows;
}

/** Drops a first row that holds only headings. */
export function withoutHeadings(rows: Row[]): Row[] {
  return rows.length > 1 && rows[0].fields.every((field) => /^\p{L}/u.test(field)) ? rows.slice(1) : rows;
}

/** A number of zero or more; `what` goes into the error. */
export function amount(row: Row, field: string, what: string): number {
  const value = Number(field);
  if (isNumber(field) && value >= 0 && Number.isFinite(value)) return value;
  throw new InputError(`${row.place}: ${JSON.stringify(field)} is not ${what}; write a number of 0 or more`);
}

/** The number of an edge or port, which is written as that number or as one of `names`. */
export function edgeNumber(row: Row, field: string, names: readonly string[]): number {
  const edge = isNumber(field) && Number.isInteger(Number(field)) ? Number(field) : names.indexOf(field);
  if (edge >= 0 && edge < names.length) return edge;
  throw new InputError(
    `${row.place}: there is no edge ${JSON.stringify(field)}; write a number from 0 to ${names.length - 1}`,
  );
}
