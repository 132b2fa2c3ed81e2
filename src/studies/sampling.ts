import type { Random } from "../random.js";
import { range } from "../range.js";

/** A whole number from 0 up to but not including `count`. */
export const below = (count: number, random: Random): number => Math.floor(random() * count);

export const pick = <T>(items: readonly T[], random: Random): T => items[below(items.length, random)];

export const between = ([low, high]: readonly [number, number], random: Random): number =>
  low + random() * (high - low);

export function shuffled<T>(items: readonly T[], random: Random): T[] {
  const result = [...items];
  for (let last = result.length - 1; last > 0; last--) {
    const other = below(last + 1, random);
    [result[last], result[other]] = [result[other], result[last]];
  }
  return result;
}

export interface Point {
  x: number;
  y: number;
}

/** In the unit square. */
export const randomPoints = (count: number, random: Random): Point[] =>
  range(count).map(() => ({ x: random(), y: random() }));

export const distance = (a: Point, b: Point): number => Math.hypot(a.x - b.x, a.y - b.y);
