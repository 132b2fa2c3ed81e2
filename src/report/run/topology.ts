// The network as a graph, with the load of its links and the paths of its tunnels.
import * as Plot from "@observablehq/plot";
import { range } from "../../range.js";
import type { Result } from "../../scenario/result.js";
import type { Figure } from "../html/page.js";
import { colorOf, drawSvg, FULL_WIDTH, INK, largest, MAX_SERIES, MUTED, shortened, topOf } from "../html/plot.js";
import { layOut, type Position } from "./layout.js";
import type { Recording, StarOutline } from "./recording.js";

const MAX_NODES = 1200;
const MAX_LINKS = 4000;
const MAX_TUNNELS = MAX_SERIES - 1;
const MAX_LABELS = 80;
/** Of a star's edges that are not nodes. */
const MAX_SPOKES = 32;
const LOADS = [
  { upTo: 0, label: "idle", color: "#d5dae2", width: 1.5 },
  { upTo: 0.25, label: "load ≤ 25%", color: "#9db4cf", width: 2.5 },
  { upTo: 0.5, label: "≤ 50%", color: "#5b7fab", width: 3.5 },
  { upTo: 0.75, label: "≤ 75%", color: "#2f4f7d", width: 4.5 },
  { upTo: 0.95, label: "≤ 95%", color: "#14233d", width: 5.5 },
  { upTo: Number.POSITIVE_INFINITY, label: "over 95%", color: "#b3001b", width: 6.5 },
];
const SYMBOLS: Record<string, string> = { router: "circle", bridge: "diamond", star: "star", edge: "circle" };

interface Vertex {
  name: string;
  type: string;
}

interface Line {
  name: string;
  ends: [Vertex, Vertex];
  load: number;
}

interface Drawing {
  vertices: Vertex[];
  lines: Line[];
}

/** The first color is skipped, since links are blue. */
const tunnelColor = (index: number): string => colorOf(index + 1);

const loadClass = ({ load }: Line): (typeof LOADS)[number] => LOADS.find(({ upTo }) => load <= upTo) ?? LOADS[0];

/** The hub comes first. */
function starDrawing({ name, edgeNames, members }: StarOutline, load: number, node: (name: string) => Vertex): Drawing {
  const edges = edgeNames.length;
  const hub = { name: `${name}: ${edges.toLocaleString("en-US")} edges`, type: "star" };
  const unnamed = range(Math.min(MAX_SPOKES, edges - members.length)).map(() => ({ name: "", type: "edge" }));
  const lines = [...members.map(node), ...unnamed].map((edge): Line => ({ name, ends: [hub, edge], load }));
  return { vertices: [hub, ...unnamed], lines };
}

/** The whole network, and the vertices along each tunnel that has a path. */
function drawingOf({ nodes, stars }: Recording, result: Result): Drawing & { tunnels: [string, Vertex[]][] } {
  const byName = new Map(nodes.map((vertex) => [vertex.name, vertex]));
  const node = (name: string): Vertex => byName.get(name) ?? { name, type: "edge" };
  const links = Object.entries(result.links).map(([name, [out, back]]): Line => {
    return { name, ends: [node(out.from), node(out.to)], load: Math.max(out.utilization, back.utilization) };
  });
  const hubs = stars.map((star) => starDrawing(star, result.stars[star.name]?.throughput ?? 0, node));
  const hubBetween = (a: string, b: string): Vertex[] => {
    const star = stars.findIndex(({ members }) => members.includes(a) && members.includes(b));
    const linked = (): boolean => links.some(({ ends }) => ends.includes(node(a)) && ends.includes(node(b)));
    return star < 0 || linked() ? [] : [hubs[star].vertices[0]];
  };
  const routed = Object.entries(result.tunnels).filter(([, { path }]) => path.length > 1);
  return {
    vertices: [...nodes, ...hubs.flatMap((hub) => hub.vertices)],
    lines: [...links, ...hubs.flatMap((hub) => hub.lines)],
    tunnels: routed
      .slice(0, MAX_TUNNELS)
      .map(([name, { path }]) => [
        name,
        path.flatMap((hop, index) => [node(hop), ...hubBetween(hop, path[index + 1])]),
      ]),
  };
}

/** As much of a large network as can be read: its busiest links, and their ends. */
function busiestPart({ vertices, lines }: Drawing): Drawing {
  const busiest = topOf(lines, MAX_LINKS, ({ load }) => load);
  const kept = new Set([...new Set([...busiest.flatMap(({ ends }) => ends), ...vertices])].slice(0, MAX_NODES));
  return {
    vertices: vertices.filter((vertex) => kept.has(vertex)),
    lines: busiest.filter(({ ends }) => ends.every((end) => kept.has(end))).reverse(),
  };
}

function placesOf({ vertices, lines }: Drawing): Map<Vertex, Position> {
  const links = lines.map(({ ends }) => ({ from: vertices.indexOf(ends[0]), to: vertices.indexOf(ends[1]) }));
  return new Map(layOut({ nodeCount: vertices.length, links }).map((place, index) => [vertices[index], place]));
}

function marksOf({ vertices, lines }: Drawing, paths: Vertex[][], places: Map<Vertex, Position>): Plot.Markish[] {
  const at = { x: (vertex: Vertex) => places.get(vertex)?.x, y: (vertex: Vertex) => places.get(vertex)?.y };
  const between = {
    x1: ({ ends }: Line) => at.x(ends[0]),
    y1: ({ ends }: Line) => at.y(ends[0]),
    x2: ({ ends }: Line) => at.x(ends[1]),
    y2: ({ ends }: Line) => at.y(ends[1]),
  };
  const crowded = vertices.filter(({ type }) => type !== "edge").length > MAX_LABELS;
  const labeled = vertices.filter(({ type }) => !crowded || type === "star");
  const hopsOf = (path: Vertex[]): Pick<Line, "ends">[] => path.slice(1).map((to, hop) => ({ ends: [path[hop], to] }));
  return [
    Plot.link(lines, {
      ...between,
      stroke: (line) => loadClass(line).color,
      strokeWidth: (line) => loadClass(line).width * (crowded ? 0.7 : 1),
      title: ({ name, load }) => `${name}: ${(100 * load).toFixed(1)}%`,
    }),
    paths.map((path, index) =>
      Plot.arrow(hopsOf(path), {
        ...between,
        stroke: tunnelColor(index),
        strokeWidth: 2,
        bend: 14 + 9 * index,
        inset: 10,
      }),
    ),
    Plot.dot(vertices, {
      ...at,
      r: ({ type }) => (type === "star" ? 11 : crowded ? 2 : type === "edge" ? 3 : 7),
      symbol: ({ type }: Vertex) => SYMBOLS[type] ?? "square",
      fill: "white",
      stroke: ({ type }) => (type === "edge" ? MUTED : INK),
      title: "name",
    }),
    Plot.text(labeled, {
      ...at,
      text: ({ name }) => shortened(name),
      dy: 22,
      fill: INK,
      stroke: "white",
      strokeWidth: 5,
    }),
  ];
}

export function topologyFigures(recording: Recording, result: Result): Figure[] {
  const { tunnels, ...whole } = drawingOf(recording, result);
  if (whole.vertices.length === 0) return [];
  const shown = busiestPart(whole);
  const places = placesOf(shown);
  const extent = (axis: keyof Position): number => 40 + largest([...places.values()].map((at) => Math.abs(at[axis])));
  const [halfWidth, halfHeight] = [extent("x"), extent("y")];
  const height = Math.round(Math.min(760, 2 * halfHeight * Math.min(1.5, FULL_WIDTH / (2 * halfWidth))) + 40);
  const stretched = Math.max(halfWidth, (halfHeight * FULL_WIDTH) / height / 1.5);
  const svg = drawSvg({
    ...{ width: FULL_WIDTH, height, marginTop: 10, marginBottom: 30, marginLeft: 40, marginRight: 40 },
    x: { axis: null, domain: [-stretched, stretched] },
    y: { axis: null, domain: [halfHeight, -halfHeight] },
    r: { type: "identity" },
    marks: marksOf(
      shown,
      tunnels.map(([, path]) => path),
      places,
    ),
  });
  const caption = [
    "Load is that of a link's busier direction, over the whole run. Hosts are squares, routers circles, and bridges diamonds.",
    recording.stars.length > 0 && `A star's spokes show its mean throughput, and at most ${MAX_SPOKES} numbered edges.`,
    tunnels.length > 0 && `Arrows follow the tunnels, ${MAX_TUNNELS} at most, as they lay at the end.`,
    shown.lines.length < whole.lines.length &&
      `Only the busiest ${shown.lines.length} of ${whole.lines.length} links are drawn.`,
  ];
  const legend = [
    ...LOADS,
    ...tunnels.map(([name], index) => ({ label: `tunnel ${name}`, color: tunnelColor(index) })),
  ];
  return [{ title: "Topology", svg, legend, wide: true, caption: caption.filter(Boolean).join(" ") }];
}
