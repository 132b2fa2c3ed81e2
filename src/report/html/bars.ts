import * as Plot from "@observablehq/plot";
import type { Figure } from "./page.js";
import { ALL_ZERO, type Axis, colorOf, drawSvg, largest, scaleOf, shortened, swatchesOf } from "./plot.js";

const BAR_HEIGHT = 26;

export interface Bar {
  name: string;
  value: number;
  /** Bars with one name are stacked, with a color for each part. */
  part?: string;
}

export interface BarChart extends Pick<Figure, "title" | "caption"> {
  axis: Axis;
  bars: Bar[];
}

/** Horizontal bars, in the order given. Nothing, if there are none. */
export function barFigures({ axis, bars, ...text }: BarChart): Figure[] {
  if (bars.length === 0) return [];
  if (bars.every(({ value }) => value === 0)) return [{ title: text.title, caption: ALL_ZERO }];
  const names = [...new Set(bars.map(({ name }) => name))];
  const parts = [...new Set(bars.flatMap(({ part }) => part ?? []))];
  const fill = ({ part }: Bar): string => colorOf(part === undefined ? 0 : parts.indexOf(part));
  const title = ({ name, part, value }: Bar): string => `${name}: ${value.toLocaleString("en-US")} ${part ?? ""}`;
  const svg = drawSvg({
    height: 56 + BAR_HEIGHT * names.length,
    marginTop: 12,
    marginLeft: 24 + 7.5 * largest(names.map((name) => shortened(name).length)),
    x: { ...scaleOf(axis, largest(bars.map(({ value }) => value))), labelAnchor: "center", nice: true, ticks: 5 },
    y: { type: "band", domain: names, label: null, tickFormat: shortened },
    marks: [Plot.barX(bars, { x: "value", y: "name", fill, title })],
  });
  return [{ ...text, svg, legend: swatchesOf(parts) }];
}
