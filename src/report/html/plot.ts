// What all figures share: Observable Plot without a browser, colors, and units.
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import type { Swatch } from "./page.js";

export const WIDTH = 600;
export const FULL_WIDTH = 1230;
export const INK = "#1c2430";
export const MUTED = "#8a94a3";
const PALETTE = ["#4269d0", "#e08b00", "#2e9e5b", "#e5484d", "#a463f2", "#12a5b8", "#9c6b4e", "#e86fae", "#7d8a1e"];
export const MAX_SERIES = PALETTE.length;
export const ALL_ZERO = "0 at every point.";
const MAX_LABEL_CHARACTERS = 22;
/** A longer label loses its middle, since paths and numbered names differ at the end. */
const KEPT_HEAD = 9;

const { document } = parseHTML("<html></html>");

export function drawSvg(options: Plot.PlotOptions): string {
  const frame = { width: WIDTH, height: 320, marginLeft: 62, marginBottom: 44, marginTop: 30, marginRight: 24 };
  return Plot.plot({ document, ...frame, ...options }).outerHTML;
}

export const colorOf = (index: number): string => PALETTE[index % PALETTE.length];

export const swatchesOf = (labels: readonly string[]): Swatch[] =>
  labels.map((label, index) => ({ label, color: colorOf(index) }));

export const shortened = (label: string): string =>
  label.length > MAX_LABEL_CHARACTERS
    ? `${label.slice(0, KEPT_HEAD)}…${label.slice(KEPT_HEAD + 1 - MAX_LABEL_CHARACTERS)}`
    : label;

export const largest = (values: readonly number[]): number => values.reduce((most, value) => Math.max(most, value), 0);

/** The `count` items with the highest score, highest first. */
export const topOf = <T>(items: readonly T[], count: number, score: (item: T) => number): T[] =>
  items.toSorted((a, b) => score(b) - score(a)).slice(0, count);

const UNITS = {
  time: { step: 1000, names: ["ns", "µs", "ms", "s"] },
  rate: { step: 1000, names: ["b/s", "kb/s", "Mb/s", "Gb/s", "Tb/s"] },
  size: { step: 1024, names: ["B", "KiB", "MiB", "GiB"] },
};

/** What an axis shows. With a `unit`, values are in nanoseconds, bits per second or bytes. */
export interface Axis {
  label: string;
  unit?: keyof typeof UNITS;
  log?: boolean;
  /** Starts at zero, as every linear y axis does. */
  zero?: boolean;
}

/** A scale in the unit that suits values up to `most`. */
export function scaleOf({ label, unit, log, zero }: Axis, most: number): Plot.ScaleOptions {
  const common = { labelArrow: "none", grid: true } as const;
  const scale: Plot.ScaleOptions = log ? { ...common, type: "log" } : { ...common, zero };
  if (unit === undefined) return { ...scale, label, ...(most >= 1e5 && { tickFormat: "~s" }) };
  const { step, names } = UNITS[unit];
  const power = Math.max(
    0,
    names.findLastIndex((_, index) => step ** index <= most),
  );
  return { ...scale, label: `${label} (${names[power]})`, transform: (value) => value / step ** power };
}
