// Which column a heading names, and in what unit.
import { InputError } from "../../errors.js";
import { quoted } from "../text.js";
import { type Delimiter, splitCells } from "./cells.js";
import type { Measure } from "./measures.js";

export interface Column {
  /** Its headings, in lower case and without spaces, punctuation or a unit. An earlier pattern wins over a later one. */
  names: readonly RegExp[];
  measure?: Measure;
  /** The table can do without it. Of a `loose` column, even a row that only spaces part may lack the cell at its end. */
  optional?: true | "loose";
  /** Whether a cell could be of this column. It decides between headings that both fit. */
  fits?: (cell: string) => boolean;
  /** Headings that name this column only where the first row's cell fits. */
  standIn?: { names: readonly RegExp[]; fits: (cell: string) => boolean };
}

/** Each column's key is also the heading that messages suggest. */
export type Columns<Key extends string> = Readonly<Record<Key, Column>>;

export interface Place {
  index: number;
  /** What a bare number stands for, if the heading has a unit. */
  scale?: number;
}

export type Places<Key extends string> = Partial<Record<Key, Place>>;

/** Columns that only describe a row. */
const REMARKS = /^(|(flow|row)?(id|no|number|index)|unnamed\d*|name|label|notes?|comments?|remarks?|desc(ription)?)$/;
const BRACKETS = /^(.*?)[([](.*)[)\]]\W*$/;

const lettersOf = (text: string): string =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\d%]/gu, "");

export const isRemark = (heading: string): boolean => REMARKS.test(lettersOf(heading));

/** What a unit such as "(in kB)" stands for. */
export const scaleOf = (unit: string, measure: Measure | undefined): number | undefined =>
  measure?.units.get(lettersOf(unit).replace(/^in/, ""));

/** Lower ranks fit better. `unit` is what follows the name. */
interface Match {
  rank: number;
  unit: string;
}

function matchOf(heading: string, { names, measure }: Column): Match | undefined {
  const [, name = heading, bracketed = ""] = BRACKETS.exec(heading.normalize("NFKC")) ?? [];
  const letters = lettersOf(name);
  for (const suffix of ["", ...(measure?.units.keys() ?? [])]) {
    if (!letters.endsWith(suffix)) continue;
    const stem = letters.slice(0, letters.length - suffix.length);
    const stems = suffix === "" ? [stem] : [stem, stem.replace(/in$/, "")];
    const rank = names.findIndex((pattern) => stems.some((each) => pattern.test(each)));
    if (rank >= 0) return { rank, unit: bracketed || suffix };
    if (stem === "" && suffix.length > 1) return { rank: names.length, unit: bracketed || suffix };
  }
  return undefined;
}

const entriesOf = <Key extends string>(columns: Columns<Key>): [Key, Column][] =>
  Object.entries(columns) as [Key, Column][];

/** The columns that a line of headings names. */
export function keysNamed<Key extends string>(headings: readonly string[], columns: Columns<Key>): Key[] {
  return entriesOf(columns).flatMap(([key, column]) => (headings.some((each) => matchOf(each, column)) ? [key] : []));
}

type Cells = readonly string[];

/** The headings that name a column, the best first. */
function candidatesFor(
  column: Column,
  headings: Cells,
  firstRow: Cells,
): (Match & { index: number; heading: string })[] {
  const { fits, standIn } = column;
  const all = headings
    .flatMap((heading, index) => {
      const match = matchOf(heading, column);
      return match === undefined ? [] : [{ ...match, index, heading }];
    })
    .sort((a, b) => a.rank - b.rank);
  const fitting = all.filter(({ index }) => fits?.(firstRow[index] ?? "") ?? true);
  if (fitting.length > 0) return fitting;
  if (standIn === undefined) return all;
  return candidatesFor(standIn, headings, firstRow).filter(({ index }) => standIn.fits(firstRow[index] ?? ""));
}

function placeOf(key: string, column: Column, headings: Cells, firstRow: Cells): Place | undefined {
  const [best, rival] = candidatesFor(column, headings, firstRow);
  if (best === undefined) return undefined;
  const { heading, index, unit } = best;
  if (rival?.rank === best.rank) {
    throw new InputError(`both ${quoted(heading)} and ${quoted(rival.heading)} may be the ${key}; rename one`);
  }
  const { measure } = column;
  if (measure === undefined || unit === "") return { index };
  const scale = scaleOf(unit, measure);
  const doubtful = measure.doubtful?.test(heading);
  if (scale !== undefined && !doubtful) return { index, scale };
  const cause = doubtful ? "may be bits or bytes" : `is not one of ${measure.what}`;
  throw new InputError(`the unit of ${quoted(heading)} ${cause}; write ${measure.examples}`);
}

export function placesOf<Key extends string>(
  headings: Cells,
  columns: Columns<Key>,
  firstRow: Cells = [],
): Places<Key> {
  const places = entriesOf(columns).map(([key, column]) => [key, placeOf(key, column, headings, firstRow)] as const);
  return Object.fromEntries(places.filter(([, place]) => place !== undefined)) as Places<Key>;
}

/** The ways to part a line into headings, the likeliest first. Where spaces part them, a heading may hold spaces too. */
export function readingsOf(text: string, delimiter: Delimiter, columns: Columns<string>): string[][] {
  const cells = splitCells(text, delimiter);
  if (delimiter === "\t") return [cells, cells.filter((cell) => cell !== "")];
  if (delimiter !== " ") return [cells];
  const isKnown = (heading: string): boolean => keysNamed([heading], columns).length > 0;
  const joined = (eagerly: boolean): string[] =>
    cells.reduce<string[]>((headings, word) => {
      const last = headings.at(-1);
      const pair = `${last} ${word}`;
      const joins = last !== undefined && (/^[([]/.test(word) || (isKnown(pair) && (eagerly || !isKnown(last))));
      headings.splice(headings.length - (joins ? 1 : 0), 1, joins ? pair : word);
      return headings;
    }, []);
  return [joined(false), text.trim().split(/\s{2,}/), joined(true)];
}
