import {
  forceCollide,
  forceLink,
  forceManyBody,
  forceSimulation,
  forceX,
  forceY,
  type SimulationNodeDatum,
} from "d3-force";
import type { Arrangement } from "../../features/topology/parts.js";
import { range } from "../../range.js";
import { hopCounts, type Shape } from "../../studies/shape.js";
import { FULL_WIDTH } from "../html/plot.js";

const LINK_LENGTH = 60;
const TICKS = 200;
const TIER_HEIGHT = 120;
const WIDTH = FULL_WIDTH - 140;
const MAX_HEIGHT = 700;

export interface Position {
  x: number;
  y: number;
}

/** Columns by distance from one end of the graph. From this start the forces leave few crossings. */
function columns(shape: Shape): Position[] {
  const depthsFrom = (node: number): number[] =>
    Array.from(hopCounts(shape, node), (hops) => (Number.isFinite(hops) ? hops : -1));
  const fromFirst = depthsFrom(0);
  const depths = depthsFrom(fromFirst.lastIndexOf(Math.max(...fromFirst)));
  const deepest = Math.max(...depths);
  return depths.map((depth, node) => {
    const column = range(shape.nodeCount).filter((other) => depths[other] === depth);
    const row = column.indexOf(node) - (column.length - 1) / 2;
    return { x: (deepest / 2 - depth) * LINK_LENGTH, y: (row * LINK_LENGTH) / Math.sqrt(column.length) };
  });
}

/** Scales places into the frame. They may be stretched sideways by `stretch`, and enlarged by `zoom` at most. */
function fitted(places: Position[], stretch: number, zoom: number): Position[] {
  const extent = (axis: keyof Position): [middle: number, size: number] => {
    const [least, most] = [Math.min(...places.map((at) => at[axis])), Math.max(...places.map((at) => at[axis]))];
    return [(least + most) / 2, most - least || Number.EPSILON];
  };
  const [[x, width], [y, height]] = [extent("x"), extent("y")];
  const down = Math.min(zoom, MAX_HEIGHT / height, WIDTH / width);
  const across = Math.min(down * stretch, WIDTH / width);
  return places.map((at) => ({ x: (at.x - x) * across, y: (at.y - y) * down }));
}

const springsOf = ({ links }: Shape) => forceLink(links.map(({ from, to }) => ({ source: from, target: to })));

function byForces(shape: Shape): Position[] {
  const nodes = columns(shape);
  forceSimulation(nodes)
    .force("links", springsOf(shape).distance(LINK_LENGTH))
    .force("repulsion", forceManyBody().strength(-200))
    .force("x", forceX().strength(0.01))
    .force("y", forceY().strength(0.03))
    .stop()
    .tick(TICKS);
  return fitted(nodes, 1.5, 1.5);
}

/** Nodes without a place settle beside their neighbors. Those on one spot then move just far enough apart. */
function around(shape: Shape, given: (Position | undefined)[], radius: number): Position[] {
  const nodes = given.map((at): SimulationNodeDatum => ({ fx: at?.x, fy: at?.y }));
  forceSimulation(nodes)
    .force(
      "links",
      springsOf(shape)
        .distance(LINK_LENGTH / 2)
        .strength(0.5),
    )
    .force("repulsion", forceManyBody().strength(-20).distanceMax(LINK_LENGTH))
    .stop()
    .tick(TICKS);
  const free = nodes.map(({ x = 0, y = 0 }) => ({ x, y }));
  forceSimulation(free)
    .force("apart", forceCollide(radius))
    .velocityDecay(0.8)
    .stop()
    .tick(TICKS / 2);
  return fitted(free, 1, 1);
}

function inTiers(tiers: string[][]): Map<string, Position> {
  const width = Math.min(WIDTH, 2 * LINK_LENGTH * Math.max(...tiers.map(({ length }) => length)));
  const placeOf = (tier: number, index: number): Position => ({
    x: width * ((index + 0.5) / tiers[tier].length - 0.5),
    y: TIER_HEIGHT * tier,
  });
  return new Map(tiers.flatMap((names, tier) => names.map((name, index) => [name, placeOf(tier, index)] as const)));
}

function onMap(places: Map<string, Position>): Map<string, Position> {
  const scaled = fitted([...places.values()], 1, Number.POSITIVE_INFINITY);
  return new Map([...places.keys()].map((name, index) => [name, scaled[index]]));
}

/** A place in pixels for each node, around the origin. The same graph always gets the same places. */
export function layOut(shape: Shape, names: string[], { tiers, places }: Arrangement, radius: number): Position[] {
  const known = tiers ? inTiers(tiers) : places && onMap(places);
  const given = names.map((name) => known?.get(name));
  const spots = new Set(given.flatMap((at) => (at ? `${at.x} ${at.y}` : [])));
  return spots.size < 2 ? byForces(shape) : around(shape, given, tiers ? 0 : radius);
}
