import * as Plot from "@observablehq/plot";
import type { HeatMap } from "../../engine/fabric/measures.js";
import type { ScheduleSample, StarResult, VoqDepth } from "../../features/star/result.js";
import { formatSize, formatTime } from "../../formats/units.js";
import { range } from "../../range.js";
import { barFigures } from "../html/bars.js";
import { type Curve, curveFigures, type Marker } from "../html/curves.js";
import type { Figure } from "../html/page.js";
import { ALL_ZERO, drawSvg, INK, largest, shortened } from "../html/plot.js";
import type { StarOutline } from "./recording.js";

const EMPTY = "#f3f5f8";
const HEAT = ["#fee8a8", "#fdbb5d", "#f47d34", "#d23b27", "#86101f"];
const MAX_TICKS = 16;
const OTHER_STRETCH = "The star's log key picks another stretch.";

const gridHeight = (rows: number): number => Math.min(500, 90 + 36 * rows);

/** An axis of `count` cells, with few enough labels to read. */
function cellAxis(label: string, count: number, tickFormat: (cell: number) => string): Plot.ScaleOptions {
  const domain = range(count);
  const ticks = domain.filter((cell) => cell % Math.ceil(count / MAX_TICKS) === 0);
  return { type: "band", label, domain, ticks, tickFormat, padding: 0.04 };
}

/** Such as "west 0". Cells and columns have room only for the number. */
const numbered = (names: string[], edge: number): string =>
  names[edge] === undefined || names[edge] === String(edge) ? String(edge) : `${shortened(names[edge])} ${edge}`;

const marginFor = (names: string[]): number => 56 + 7.5 * largest(names.map((name) => shortened(name).length));

const cellsOf = (grid: number[][]): { row: number; column: number; value: number }[] =>
  grid.flatMap((values, row) => values.map((value, column) => ({ row, column, value })));

function heatMapFigure({ name: star, edgeNames }: StarOutline, { edgesPerCell, peakBytes }: HeatMap): Figure {
  const cells = cellsOf(peakBytes);
  const most = largest(cells.map(({ value }) => value));
  const title = `${star}: peak VOQ depth`;
  if (most === 0) return { title, caption: ALL_ZERO };
  const firstEdge = (cell: number): string => String(cell * edgesPerCell);
  const fill = ({ value }: { value: number }): string =>
    value === 0 ? EMPTY : HEAT[Math.ceil((value / most) * HEAT.length) - 1];
  const levels = HEAT.map((color, level) => ({ color, label: `≤ ${formatSize((most * (level + 1)) / HEAT.length)}` }));
  return {
    title,
    legend: [{ color: EMPTY, label: "empty" }, ...levels],
    caption: edgesPerCell > 1 ? `A cell is the deepest VOQ among ${edgesPerCell} by ${edgesPerCell} edges.` : undefined,
    svg: drawSvg({
      height: gridHeight(peakBytes.length),
      marginLeft: marginFor(edgeNames),
      marginTop: 10,
      x: cellAxis("Destination edge", peakBytes.length, firstEdge),
      y: cellAxis("Source edge", peakBytes.length, (cell) => numbered(edgeNames, cell * edgesPerCell)),
      marks: [Plot.cell(cells, { x: "column", y: "row", fill, title: ({ value }) => formatSize(value) })],
    }),
  };
}

function scheduleFigure(
  { name: star, edgeNames }: StarOutline,
  { core, startNs, slotNs, destinations }: ScheduleSample,
): Figure {
  const cells = cellsOf(destinations);
  const place = { x: "column", y: "row" };
  const sent = cells.filter(({ value }) => value >= 0);
  const title = `${star}: slot schedule`;
  if (sent.length === 0) return { title, caption: `idle from ${formatTime(startNs)}. ${OTHER_STRETCH}` };
  // Steps of the golden angle keep the hues of neighboring edges apart.
  const fill = ({ value }: { value: number }): string =>
    value < 0 ? EMPTY : `hsl(${Math.round(value * 137.5) % 360}, 65%, 80%)`;
  return {
    title,
    caption: `Where the first ${destinations.length} edges sent on the first wavelength of core ${core}. Gray is idle. ${OTHER_STRETCH}`,
    svg: drawSvg({
      height: gridHeight(destinations.length) + 20,
      marginLeft: marginFor(edgeNames),
      marginTop: 10,
      x: cellAxis(`Slot (${formatTime(slotNs)} each, from ${formatTime(startNs)})`, destinations[0].length, String),
      y: cellAxis("Source edge", destinations.length, (edge) => numbered(edgeNames, edge)),
      marks: [
        Plot.cell(cells, { ...place, fill }),
        Plot.text(sent, { ...place, text: ({ value }) => String(value), fill: INK, fontSize: 10 }),
      ],
    }),
  };
}

function depthFigures(star: string, depth: VoqDepth, markers: Marker[]): Figure[] {
  const curve = (name: string, samples: number[]): Curve => ({
    name,
    points: [0, ...samples].map((y, index) => ({ x: index * depth.intervalNs, y })),
  });
  return curveFigures({
    title: `${star}: backlog over time`,
    x: { label: "Virtual time", unit: "time" },
    y: { label: "Queued in VOQs", unit: "size" },
    curves: [curve("all edges", depth.totalBytes), curve("fullest edge", depth.fullestEdgeBytes)],
    markers,
  });
}

/** The figures of a photonic star. An Ethernet star has none. */
export function starFigures(outline: StarOutline, star: StarResult, markers: Marker[]): Figure[] {
  const { name } = outline;
  const { voqHeatMap, schedule, voqDepth, latencyNs } = star;
  if (!voqHeatMap || !schedule || !voqDepth || !latencyNs) return [];
  return [
    heatMapFigure(outline, voqHeatMap),
    scheduleFigure(outline, schedule),
    ...depthFigures(name, voqDepth, markers),
    ...barFigures({
      title: `${name}: where packets spend their time`,
      axis: { label: "Mean delay", unit: "time" },
      bars: Object.entries(latencyNs).map(([stage, value]) => ({ name: stage, value })),
    }),
  ];
}
