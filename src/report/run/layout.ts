import { forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force";
import { range } from "../../range.js";
import { hopCounts, type Shape } from "../../studies/shape.js";

const LINK_LENGTH = 60;
const TICKS = 200;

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

const middleOf = (values: number[]): number => (Math.min(...values) + Math.max(...values)) / 2;

/** A place for each node, around the origin. The same graph always gets the same places. */
export function layOut(shape: Shape): Position[] {
  const nodes = columns(shape);
  const springs = shape.links.map(({ from, to }) => ({ source: from, target: to }));
  forceSimulation(nodes)
    .force("links", forceLink(springs).distance(LINK_LENGTH))
    .force("repulsion", forceManyBody().strength(-200))
    .force("x", forceX().strength(0.01))
    .force("y", forceY().strength(0.03))
    .stop()
    .tick(TICKS);
  const [x, y] = [middleOf(nodes.map((node) => node.x)), middleOf(nodes.map((node) => node.y))];
  return nodes.map((node) => ({ x: node.x - x, y: node.y - y }));
}
