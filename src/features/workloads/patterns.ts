// Traffic patterns: who sends how much to whom.
import { existsSync } from "node:fs";
import { InputError, type Warn } from "../../errors.js";
import { readMatrix } from "../../formats/fabric/matrix.js";
import { seededRandom } from "../../random.js";

export const PATTERNS = ["uniform", "diagonal", "hotspot", "permutation", "incast"] as const;

export interface PatternOptions {
  size: number;
  /** What the labels of a matrix may call the sources, if not by their numbers. */
  names?: readonly string[];
  /** Whether a source may send to itself, as in the textbook switch. */
  loopback: boolean;
  seed: number;
  /** The destination of `incast`, and the hot one of `hotspot`. */
  target?: number;
  /** The part of each source's traffic that `hotspot` aims at the target; the rest is uniform. */
  hotFraction?: number;
}

/** The part of the load that a source sends to each destination. The busiest source's parts add up to 1. */
export type Pattern = (source: number) => Float64Array;

const DEFAULT_HOT_FRACTION = 0.25;

export const sumOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

/** One random cycle through everyone (Sattolo's shuffle), so that nobody sends to itself. */
function randomCycle(size: number, seed: number): number[] {
  const random = seededRandom(seed, "permutation");
  const next = Array.from({ length: size }, (_, index) => index);
  for (let index = size - 1; index > 0; index--) {
    const other = Math.floor(random() * index);
    [next[index], next[other]] = [next[other], next[index]];
  }
  return next;
}

function namedPattern(name: (typeof PATTERNS)[number], options: PatternOptions): Pattern {
  const { size, loopback, target = 0, hotFraction = DEFAULT_HOT_FRACTION } = options;
  const cycle = randomCycle(size, options.seed);
  const others = loopback ? size : size - 1;
  return (source) => {
    const row = new Float64Array(size);
    const hot = loopback || source !== target;
    const along = (step: number): number => (source + (loopback ? 0 : 1) + (step % others)) % size;
    if (name === "diagonal") {
      row[along(0)] += 2 / 3;
      row[along(1)] += 1 / 3;
    } else if (name === "permutation") {
      row[cycle[source]] = 1;
    } else if (name === "incast") {
      row[target] = hot ? 1 : 0;
    } else {
      const aimed = name === "hotspot" && hot ? hotFraction : 0;
      row.fill((1 - aimed) / others);
      row[target] += aimed;
      if (!loopback) row[source] = 0;
    }
    return row;
  };
}

async function matrixPattern(path: string, { size, names, loopback }: PatternOptions, warn: Warn): Promise<Pattern> {
  const matrix = await readMatrix(path, names ?? Array.from({ length: size }, (_, index) => String(index)), warn);
  if (!loopback && matrix.some((row, source) => row[source] > 0)) {
    warn(`${path}: the diagonal is left out, since traffic from an edge to itself does not cross the star`);
    for (const [source, row] of matrix.entries()) row[source] = 0;
  }
  const busiest = Math.max(...matrix.map(sumOf));
  if (busiest === 0) throw new InputError(`${path}: no demand is between two edges; give at least one`);
  return (source) => matrix[source].map((demand) => demand / busiest);
}

/** A pattern by name, or from the matrix file at `path`. */
export async function loadPattern(name: string, path: string, options: PatternOptions, warn: Warn): Promise<Pattern> {
  const known = PATTERNS.find((pattern) => pattern === name);
  if (known !== undefined) return namedPattern(known, options);
  if (existsSync(path)) return matrixPattern(path, options, warn);
  throw new InputError(
    `${JSON.stringify(name)} is no pattern and no file; use ${PATTERNS.join(", ")} or a matrix file`,
  );
}
