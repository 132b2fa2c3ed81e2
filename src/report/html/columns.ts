// How a page heads and writes a column. Its key says which unit the CSV file has.
import { titleOf } from "../../formats/row-table.js";
import { formatBitRate, formatPercent, formatSize, formatTime } from "../../formats/units.js";
import type { Row } from "../../studies/study.js";
import { cellText } from "../rows.js";

type Format = (value: number) => string;

const COMPACT = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 4 });
const perSecond: Format = (rate) =>
  `${COMPACT.format(rate).replace(/[KMB]$/, (mark) => ` ${{ K: "k", B: "G" }[mark] ?? mark}`)}/s`;
const seconds: Format = (time) => formatTime(time * 1e9);

/** The first pattern that matches a key gives the format. What it matches is left out of the heading. */
const UNITS: [RegExp, Format][] = [
  [/Ns$/, formatTime],
  [/(Bps|BitsPerSecond)$/, formatBitRate],
  [/PerSecond$|^(?=pace$)/, perSecond],
  [/Seconds$|^(?=seconds$)/, seconds],
  [/Bytes$|^(?=bytes$)/, formatSize],
  [/Percent$|^(?=percentOf)/, (percent) => formatPercent(percent / 100)],
  [/^(?=(loss|utilization|hitRate|slotFill|throughput|ofCapacity)$)/, formatPercent],
];

/** For `median`, `min` and `max`, by the row's `unit`. */
const SPREADS: Record<string, Format> = { s: seconds, bytes: formatSize };

const HEADINGS: Record<string, string> = {
  atNs: "Time",
  backToBackFrames: "Longest burst",
  buildSeconds: "Build time",
  bytes: "Size",
  frame: "Frame (bytes)",
  hitRate: "Matched",
  l1BitsPerSecond: "L1 rate",
  l2BitsPerSecond: "L2 rate",
  lookupBytes: "Memory for lookups",
  max: "Highest",
  meanBytes: "Mean queue",
  min: "Lowest",
  mrai: "MRAI (s)",
  percentOfLine: "Of line rate",
  percentOfLineWithLoss: "With tolerated loss",
  quietLookupsPerSecond: "Lookups at rest",
  saturated: "Backlog still growing",
  throughput: "Throughput per port",
  updateBytes: "Memory for updates",
  updatesPerSecond: "Update rate",
  upToNs: "Latency up to",
};

/** A sweep's measure of one star. */
const OF_STAR = /^stars\.(.*)\.(throughput|slotFill)$/;

/** Any other key with a dot is the user's own, and stays as it is. */
const unitOf = (key: string): [RegExp, Format] | undefined =>
  key.includes(".") && !OF_STAR.test(key)
    ? undefined
    : UNITS.find(([pattern]) => pattern.test(key.replace(OF_STAR, "$2")));

export function headingOf(key: string): string {
  if (key.includes("."))
    return key.replace(OF_STAR, (_, star, measure) => `${star}: ${headingOf(measure).toLowerCase()}`);
  if (Object.hasOwn(HEADINGS, key)) return HEADINGS[key];
  return titleOf(key.replace(unitOf(key)?.[0] ?? "", "")).replace(/^P(?=\d)/, "p");
}

/** `value` in the unit of the column `key`. */
export function quantityText(key: string, value: Row[string] | undefined, row: Row = {}): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number") return cellText(value);
  if (["median", "min", "max"].includes(key)) return (SPREADS[`${row.unit}`] ?? perSecond)(value);
  return (unitOf(key)?.[1] ?? cellText)(value);
}
