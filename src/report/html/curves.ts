import * as Plot from "@observablehq/plot";
import { groupsOf } from "../../studies/statistics.js";
import type { Figure } from "./page.js";
import {
  ALL_ZERO,
  type Axis,
  colorOf,
  drawSvg,
  FULL_WIDTH,
  INK,
  largest,
  scaleOf,
  shortened,
  swatchesOf,
  WIDTH,
} from "./plot.js";

/** Curves with more points are drawn without dots. */
const MAX_DOTS = 40;
/** Event labels take turns on this many lines. */
const LABEL_LINES = 4;
/** The share of the x axis that an event label may need. */
const LABEL_ROOM = 0.2;
const LABEL_HEIGHT = 15;
const MAX_LABELED_EVENTS = 12;
/** Points this close, as a share of the y axis, would hide each other. */
const CLOSE = 0.006;
/** The pixels by which a curve shows on each side of one that lies on it. */
const RIM = 1.5;
/** Where more curves lie on each other, their rims share this many pixels. */
const ALL_RIMS = 4.5;

export interface Point {
  /** Strings are spaced evenly, in order of first appearance. */
  x: number | string;
  y: number;
  /** The half-width of the confidence band. */
  error?: number;
}

export interface Curve {
  name: string;
  points: Point[];
  dashed?: boolean;
}

export interface Marker {
  x: number;
  label: string;
}

export interface CurveChart extends Pick<Figure, "title" | "caption" | "wide"> {
  x: Axis;
  y: Axis;
  curves: Curve[];
  markers?: Marker[];
}

/** `floor` is the lowest value that the y axis can show. */
function bandMarks({ points }: Curve, color: string, floor: number): Plot.Markish {
  const uncertain = points.filter(({ error }) => error !== undefined);
  const band = {
    x: "x",
    y1: ({ y, error = 0 }: Point) => Math.max(floor, y - error),
    y2: ({ y, error = 0 }: Point) => y + error,
  };
  return [
    Plot.areaY(uncertain, { ...band, fill: color, fillOpacity: 0.16 }),
    Plot.ruleX(uncertain, { ...band, stroke: color, strokeOpacity: 0.5 }),
  ];
}

/** For each solid curve that is drawn later, which of this one's points it lies on. */
function coversOf({ points }: Curve, later: Curve[], height: (value: number) => number): boolean[][] {
  return later
    .filter(({ dashed }) => !dashed)
    .map((curve) => new Map(groupsOf(curve.points, ({ x }) => x).map((group) => [group[0].x, group])))
    .map((byX) =>
      points.map(({ x, y }) => byX.get(x)?.some((on) => Math.abs(height(on.y) - height(y)) < CLOSE) ?? false),
    );
}

/** A covered line or dot is made wider, so that it shows around those on top. A mere crossing is not worth that. */
function lineMarks({ name, points, dashed }: Curve, color: string, covers: boolean[][], rim: number): Plot.Markish {
  const stretch = "1".repeat(Math.max(2, points.length / 12));
  const along = covers.filter((covered) => covered.map(Number).join("").includes(stretch)).length;
  const r = (_: Point, index: number): number => 2.8 + rim * covers.filter((covered) => covered[index]).length;
  return [
    Plot.line(points, {
      x: "x",
      y: "y",
      stroke: color,
      strokeWidth: 1.8 + 2 * rim * along,
      strokeDasharray: dashed ? "2 4" : undefined,
      title: () => name,
    }),
    points.length > MAX_DOTS ? null : Plot.dot(points, { x: "x", y: "y", fill: color, r }),
  ];
}

/** Labels past `flipAt` go to the left of their line. */
function markerMarks(markers: Marker[], flipAt: number): Plot.Markish {
  const labels = markers.slice(0, MAX_LABELED_EVENTS).map((marker, index) => {
    const side =
      marker.x > flipAt ? ({ textAnchor: "end", dx: -4 } as const) : ({ textAnchor: "start", dx: 4 } as const);
    const place = { ...side, x: "x", frameAnchor: "top", dy: LABEL_HEIGHT * (index % LABEL_LINES) } as const;
    return Plot.text([marker], { ...place, text: () => shortened(marker.label), fill: INK, stroke: "white" });
  });
  return [Plot.ruleX(markers, { x: "x", stroke: INK, strokeDasharray: "4 3", title: "label" }), labels];
}

/** Lines with confidence bands. Nothing, if there is no point to draw. */
export function curveFigures({ x, y, curves: given, markers = [], ...text }: CurveChart): Figure[] {
  const values = given.flatMap(({ points }) => points.map((point) => point.y));
  if (values.length > 0 && values.every((value) => value === 0)) return [{ title: text.title, caption: ALL_ZERO }];
  const log = y.log === true;
  const curves = given.map((curve) => ({ ...curve, points: curve.points.filter((point) => !log || point.y > 0) }));
  const points = curves.flatMap((curve) => curve.points);
  if (points.length === 0) return [];
  const places = [...new Set(given.flatMap((curve) => curve.points.map((point) => point.x)))];
  const end = largest(places.filter((place) => typeof place === "number"));
  const ordinal: Plot.ScaleOptions = { type: "point", domain: places, tickFormat: shortened };
  const top = largest(points.map((point) => point.y));
  const floor = log ? points.reduce((least, point) => Math.min(least, point.y), top) / 2 : 0;
  const height = (value: number): number => (log ? Math.log(value) / Math.log(top / floor) : value / top);
  const rim = Math.min(RIM, ALL_RIMS / (curves.length - 1));
  const svg = drawSvg({
    width: text.wide ? FULL_WIDTH : WIDTH,
    x: { ...scaleOf(x, end), labelAnchor: "center", ...(typeof places[0] === "string" ? ordinal : {}) },
    y: {
      ...scaleOf({ ...y, log }, top),
      ...(log
        ? { tickFormat: "~g", ticks: 5 }
        : { zero: true, nice: true, insetTop: LABEL_HEIGHT * Math.min(markers.length, LABEL_LINES) }),
    },
    r: { type: "identity" },
    marks: [
      curves.map((curve, index) => bandMarks(curve, colorOf(index), floor)),
      curves.map((curve, index) =>
        lineMarks(curve, colorOf(index), coversOf(curve, curves.slice(index + 1), height), rim),
      ),
      markerMarks(markers, end - LABEL_ROOM * (end - Number(places[0]))),
    ],
  });
  const names = curves.map(({ name }) => name);
  return [{ ...text, svg, legend: names.some((name) => name !== "") ? swatchesOf(names) : [] }];
}
