// Quantities as users write them. The shell works in nanoseconds, bits per second and bytes.
import { InputError } from "../errors.js";

const TIMES = { ps: 1e-3, ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: 1e6, s: 1e9, min: 60e9, h: 3600e9 };
const DECIMAL = { "": 1, k: 1e3, K: 1e3, M: 1e6, G: 1e9, T: 1e12 };
const BINARY = { Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30 };

type Units = Record<string, number>;

function prefixed(prefixes: Units, suffixes: string[]): Units {
  return Object.fromEntries(
    Object.entries(prefixes).flatMap(([prefix, scale]) => suffixes.map((suffix) => [prefix + suffix, scale])),
  );
}

const BIT_RATES = prefixed(DECIMAL, ["bps", "b/s", "bit/s"]);
const PACKET_RATES = prefixed(DECIMAL, ["pps", "fps"]);
const TRAFFIC_RATES = { ...BIT_RATES, ...PACKET_RATES };
const SIZES = prefixed({ ...DECIMAL, ...BINARY }, ["B"]);

function quantity(text: unknown, units: Units): number | undefined {
  const match = /^(-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*(\p{L}\S*)$/u.exec(String(text).trim());
  if (match === null || !Object.hasOwn(units, match[2])) return undefined;
  // Rounding removes the binary error in products such as 3.33 x 1e6.
  const value = Number((Number(match[1]) * units[match[2]]).toPrecision(15));
  return Number.isFinite(value) ? value : undefined;
}

/** Reads a quantity in one of `units`; `what` and `example` go into the error. */
export function parseQuantity(text: unknown, units: Units, what: string, example: string): number {
  const value = quantity(text, units);
  if (value === undefined) {
    const cause = Number.isFinite(Number(text)) && text !== "" ? "has no unit" : `is not ${what}`;
    throw new InputError(`${JSON.stringify(text)} ${cause}; write ${what} such as ${example}`);
  }
  if (value < 0) throw new InputError(`${JSON.stringify(text)} is negative`);
  return value;
}

/** Nanoseconds. */
export const parseTime = (text: unknown): number => parseQuantity(text, TIMES, "a time", "50us or 3.33ms");

/** Bits per second. */
export const parseBitRate = (text: unknown): number => parseQuantity(text, BIT_RATES, "a rate", "10Gbps or 100 Mb/s");

/** Bytes. */
export const parseSize = (text: unknown): number => parseQuantity(text, SIZES, "a size", "9000B or 4MiB");

export type TrafficRate = { bitsPerSecond: number } | { packetsPerSecond: number };

export function parseTrafficRate(text: unknown): TrafficRate {
  const value = parseQuantity(text, TRAFFIC_RATES, "a rate", "100Mbps or 1000pps");
  return quantity(text, PACKET_RATES) === undefined ? { bitsPerSecond: value } : { packetsPerSecond: value };
}

function scaled(value: number, base: number, units: string[]): string {
  let power = 0;
  while (power < units.length - 1 && Math.abs(value) >= base ** (power + 1)) power++;
  return `${Number((value / base ** power).toPrecision(4))} ${units[power]}`;
}

export const formatTime = (nanoseconds: number): string => scaled(nanoseconds, 1000, ["ns", "µs", "ms", "s"]);
export const formatBitRate = (rate: number): string => scaled(rate, 1000, ["b/s", "kb/s", "Mb/s", "Gb/s", "Tb/s"]);
export const formatSize = (bytes: number): string => scaled(bytes, 1024, ["B", "KiB", "MiB", "GiB"]);
export const formatPercent = (share: number): string => `${Number((100 * share).toPrecision(4))}%`;
