// The network as a graph, with the load of its links and the paths of its tunnels.
import * as Plot from "@observablehq/plot";
import { shareOfCapacity } from "../../features/star/result.js";
import { range } from "../../range.js";
import type { Result } from "../../scenario/result.js";
import type { Figure } from "../html/page.js";
import { colorOf, drawSvg, FULL_WIDTH, INK, largest, MAX_SERIES, MUTED, shortened, topOf } from "../html/plot.js";
import { placeLabels } from "./labels.js";
import { layOut, type Position } from "./layout.js";
import type { Recording, StarOutline } from "./recording.js";

const MAX_NODES = 1200;
const MAX_LINKS = 4000;
const MAX_TUNNELS = MAX_SERIES - 1;
/** More nodes than this are drawn small, and more than `MAX_LABELS` without their names. */
const MAX_LARGE = 80;
const MAX_LABELS = 250;
const MARGIN = 40;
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
  const hubs = stars.map((star) => starDrawing(star, shareOfCapacity(result.stars[star.name]), node));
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

const namedIn = ({ vertices }: Drawing): number => vertices.filter(({ type }) => type !== "edge").length;

const radiusOf = ({ type }: Pick<Vertex, "type">, crowded: boolean): number =>
  type === "star" ? 11 : crowded ? 2 : type === "edge" ? 3 : 7;

/** In pixels from the top left corner. */
function placesOf(drawing: Drawing, { arrangement }: Recording): Map<Vertex, Position> {
  const { vertices, lines } = drawing;
  const links = lines.map(({ ends }) => ({ from: vertices.indexOf(ends[0]), to: vertices.indexOf(ends[1]) }));
  const names = vertices.map(({ name }) => name);
  const radius = 1 + radiusOf({ type: "router" }, namedIn(drawing) > MAX_LARGE);
  const places = layOut({ nodeCount: vertices.length, links }, names, arrangement, radius);
  const top = MARGIN + largest(places.map(({ y }) => -y));
  return new Map(places.map(({ x, y }, index) => [vertices[index], { x: x + FULL_WIDTH / 2, y: y + top }]));
}

/** Stars choose their places first, and hosts last. */
function labelsOf(drawing: Drawing, places: Map<Vertex, Position>): ReturnType<typeof placeLabels> {
  const named = namedIn(drawing);
  const rank = ({ type }: Vertex): number => Number(type === "host") - Number(type === "star");
  const nodes = [...places]
    .sort(([a], [b]) => rank(a) - rank(b))
    .map(([vertex, at]) => ({
      ...at,
      radius: radiusOf(vertex, named > MAX_LARGE) * (vertex.type === "star" ? 1.5 : 1),
      text: named <= MAX_LABELS || vertex.type === "star" ? shortened(vertex.name) : "",
    }));
  return placeLabels(nodes, FULL_WIDTH);
}

function marksOf(drawing: Drawing, paths: Vertex[][], places: Map<Vertex, Position>): Plot.Markish[] {
  const { vertices, lines } = drawing;
  const at = { x: (vertex: Vertex) => places.get(vertex)?.x, y: (vertex: Vertex) => places.get(vertex)?.y };
  const between = {
    x1: ({ ends }: Line) => at.x(ends[0]),
    y1: ({ ends }: Line) => at.y(ends[0]),
    x2: ({ ends }: Line) => at.x(ends[1]),
    y2: ({ ends }: Line) => at.y(ends[1]),
  };
  const crowded = namedIn(drawing) > MAX_LARGE;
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
      r: (vertex) => radiusOf(vertex, crowded),
      symbol: ({ type }: Vertex) => SYMBOLS[type] ?? "square",
      fill: "white",
      stroke: ({ type }) => (type === "edge" ? MUTED : INK),
      title: "name",
    }),
  ];
}

export function topologyFigures(recording: Recording, result: Result): Figure[] {
  const { tunnels, ...whole } = drawingOf(recording, result);
  if (whole.vertices.length === 0) return [];
  const shown = busiestPart(whole);
  const places = placesOf(shown, recording);
  const labels = labelsOf(shown, places);
  const height = Math.round(MARGIN + largest([...places.values()].map(({ y }) => y)));
  const paths = tunnels.map(([, path]) => path);
  const svg = drawSvg({
    ...{ width: FULL_WIDTH, height, marginTop: 0, marginBottom: 0, marginLeft: 0, marginRight: 0 },
    x: { axis: null, domain: [0, FULL_WIDTH] },
    y: { axis: null, domain: [height, 0] },
    r: { type: "identity" },
    marks: [
      marksOf(shown, paths, places),
      Plot.text(labels, { x: "x", y: "y", text: "text", fill: INK, stroke: "white", strokeWidth: 4 }),
    ],
  });
  const caption = [
    "Load is that of a link's busier direction, over the run after any warmup. Hosts are squares, routers circles, and bridges diamonds.",
    recording.stars.length > 0 &&
      `A star's spokes show its throughput as a share of its capacity, and at most ${MAX_SPOKES} numbered edges.`,
    tunnels.length > 0 && `Arrows follow the tunnels, ${MAX_TUNNELS} at most, as they lay at the end.`,
    labels.length < shown.vertices.filter(({ name }) => name !== "").length &&
      "Hover over a node that has no room for its name.",
    shown.lines.length < whole.lines.length &&
      `Only the busiest ${shown.lines.length} of ${whole.lines.length} links are drawn.`,
  ];
  const legend = [
    ...LOADS,
    ...tunnels.map(([name], index) => ({ label: `tunnel ${name}`, color: tunnelColor(index) })),
  ];
  return [{ title: "Topology", svg, legend, wide: true, caption: caption.filter(Boolean).join(" ") }];
}
