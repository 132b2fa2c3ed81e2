// What a column of numbers measures, and the units that its heading or its cells may give.
import { InputError } from "../../errors.js";
import { quoted } from "../text.js";
import { parseBitRate, parseSize, parseTime } from "../units.js";
import { type Numbers, plainDigits, splitUnit } from "./numbers.js";

export interface Measure {
  /** Such as "a size". */
  what: string;
  /** Units to suggest. */
  examples: string;
  /** What each unit of a heading stands for, by its letters in lower case. */
  units: ReadonlyMap<string, number>;
  /** Headings that leave open whether bits or bytes are meant. */
  doubtful?: RegExp;
  /** What a number stands for where neither its heading nor its cell has a unit. */
  bare: number;
  /** Reads a cell that has a unit of its own. */
  parse?: (text: string) => number;
}

type Scales = Record<string, number>;

const DECIMAL = { "": 1, k: 1e3, kilo: 1e3, m: 1e6, mega: 1e6, g: 1e9, giga: 1e9, t: 1e12 };
const BINARY = { ki: 2 ** 10, mi: 2 ** 20, gi: 2 ** 30 };
const SMALL = { "": 1e9, m: 1e6, milli: 1e6, u: 1e3, μ: 1e3, micro: 1e3, n: 1, nano: 1, p: 1e-3, pico: 1e-3 };

function unitsOf(prefixes: Scales, bases: Scales): Map<string, number> {
  return new Map(
    Object.entries(prefixes).flatMap(([prefix, scale]) =>
      Object.entries(bases).map(([base, size]) => [prefix + base, scale * size] as const),
    ),
  );
}

/** In bytes. */
export const SIZE: Measure = {
  what: "a size",
  examples: "B, kB, MB, KiB or kbit",
  units: unitsOf({ ...DECIMAL, ...BINARY }, { b: 1, byte: 1, bytes: 1, octets: 1, bit: 1 / 8, bits: 1 / 8 }),
  doubtful: /[([][KMG]b[)\]]/,
  bare: 1,
  parse: parseSize,
};

/** In nanoseconds. */
export const TIME: Measure = {
  what: "a time",
  examples: "s, ms, us or ns",
  units: unitsOf(SMALL, { s: 1, sec: 1, secs: 1, second: 1, seconds: 1 }).set("min", 60e9).set("minutes", 60e9),
  bare: 1e9,
  parse: parseTime,
};

/** In bits per second, if there is a unit. */
export const BANDWIDTH: Measure = {
  what: "a bandwidth",
  examples: "kbps, Mbps or Gbit/s",
  units: unitsOf(DECIMAL, { bps: 1, bs: 1, bit: 1, bits: 1, bitss: 1, bytess: 8 }),
  doubtful: /B(ps|\/s)/,
  bare: 1,
  parse: parseBitRate,
};

export const FRACTION: Measure = {
  what: "a fraction",
  examples: "%",
  units: new Map(["%", "percent", "percentage", "pct"].map((unit) => [unit, 0.01])),
  bare: 1,
  parse(text) {
    if (!text.endsWith("%")) throw new InputError(`${quoted(text)} is not a fraction; write it like 0.15 or 15%`);
    return Number(text.slice(0, -1)) / 100;
  },
};

/** A number without a unit. */
export const plainMeasure = (what: string): Measure => ({ what, examples: "none", units: new Map(), bare: 1 });

/** A cell's amount, which is 0 or more. `scale` is for a cell without a unit. */
export function amountOf(cell: string, { what, parse }: Measure, scale: number, numbers: Numbers): number {
  const bare = numbers.read(cell);
  if (bare !== undefined && bare >= 0 && Number.isFinite(bare * scale)) return bare * scale;
  const [digits, unit] = splitUnit(plainDigits(cell));
  const value = unit === "" ? undefined : numbers.read(digits);
  if (parse !== undefined && value !== undefined && value >= 0) return parse(`${value}${unit}`);
  throw new InputError(`${quoted(cell)} is not ${what}; write a number of 0 or more`);
}
