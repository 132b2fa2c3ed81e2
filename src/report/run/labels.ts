// Where the names of nodes go, so that none covers another name or a node.
import type { Position } from "./layout.js";

const HALF_HEIGHT = 8;
const GAP = 3;

export interface Labeled extends Position {
  radius: number;
  /** Empty for a node that needs no label. */
  text: string;
}

interface Box extends Position {
  halfWidth: number;
  halfHeight: number;
}

/** At least that of the text in a common sans-serif font of 12 pixels. */
const widthOf = (text: string): number =>
  [...text].reduce(
    (sum, mark) => sum + (/[MWmw@%]|[^ -\u052f]/.test(mark) ? 12.5 : /\p{Lu}/u.test(mark) ? 9.5 : 7.7),
    0,
  );

const overlap = (a: Box, b: Box): boolean =>
  Math.abs(a.x - b.x) < a.halfWidth + b.halfWidth && Math.abs(a.y - b.y) < a.halfHeight + b.halfHeight;

/** The center of each label that has room, within `width`. Earlier nodes choose first. */
export function placeLabels(nodes: Labeled[], width: number): (Position & { text: string })[] {
  const taken = nodes.map(({ x, y, radius }): Box => ({ x, y, halfWidth: radius, halfHeight: radius }));
  return nodes.flatMap(({ x, y, radius, text }) => {
    const halfWidth = widthOf(text) / 2 + 1;
    const [across, down] = [radius + GAP + halfWidth, radius + GAP + HALF_HEIGHT];
    const sides = [0, across, -across].flatMap((dx) => [down, -down, 0].map((dy) => ({ dx: dy ? dx / 1.2 : dx, dy })));
    const box = sides
      .toSorted((a, b) => Number(a.dx * a.dy !== 0) - Number(b.dx * b.dy !== 0))
      .map(({ dx, dy }): Box => ({ x: x + dx, y: y + dy, halfWidth, halfHeight: HALF_HEIGHT }))
      .find((box) => box.x > halfWidth && box.x < width - halfWidth && !taken.some((other) => overlap(box, other)));
    if (text === "" || box === undefined) return [];
    taken.push(box);
    return { x: box.x, y: box.y, text };
  });
}
