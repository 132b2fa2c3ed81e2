// Cuts a weighted graph in two, by Fiduccia and Mattheyses' method: move the best vertex of the heavier side, again and
// again even if that makes things worse, and then go back to the best cut seen.

export interface Vertex {
  weight: number;
  /** What it costs to cut the edge to each neighbor, in the units of `weight`. */
  edges: Map<Vertex, number>;
}

const MOST_PASSES = 6;
/** A pass that refines a cut gives up after this many moves that do not better it. */
const PATIENCE = 48;

interface Candidate {
  index: number;
  score: number;
}

/** The best score first, and of equal scores the lowest index. */
class Candidates {
  private readonly heap: Candidate[] = [];

  push(candidate: Candidate): void {
    const { heap } = this;
    let place = heap.length;
    for (; place > 0 && beats(candidate, heap[(place - 1) >> 1]); place = (place - 1) >> 1) {
      heap[place] = heap[(place - 1) >> 1];
    }
    heap[place] = candidate;
  }

  pop(): Candidate | undefined {
    const { heap } = this;
    const [best, last] = [heap[0], heap.pop()];
    if (last === undefined || heap.length === 0) return last;
    let place = 0;
    for (let child = 1; child < heap.length; child = 2 * place + 1) {
      if (child + 1 < heap.length && beats(heap[child + 1], heap[child])) child++;
      if (!beats(heap[child], last)) break;
      heap[place] = heap[child];
      place = child;
    }
    heap[place] = last;
    return best;
  }
}

function beats(a: Candidate, b: Candidate): boolean {
  return a.score > b.score || (a.score === b.score && a.index < b.index);
}

class Cut {
  /** 0 or 1 for each vertex. */
  readonly sides: Uint8Array;
  private readonly neighbors: { index: number; cost: number }[][];
  private readonly degrees: number[];
  /** By how much moving each vertex would lower the cut. */
  private readonly gains: number[];
  private readonly loads: number[];
  private cut = 0;

  constructor(
    private readonly vertices: readonly Vertex[],
    private readonly shares: readonly number[],
  ) {
    const indexOf = new Map(vertices.map((vertex, index) => [vertex, index]));
    this.neighbors = vertices.map(({ edges }) => {
      const inside: { index: number; cost: number }[] = [];
      edges.forEach((cost, other) => {
        const index = indexOf.get(other);
        if (index !== undefined) inside.push({ index, cost });
      });
      return inside;
    });
    this.degrees = this.neighbors.map((list) => list.reduce((sum, { cost }) => sum + cost, 0));
    this.gains = this.degrees.map((degree) => -degree);
    this.sides = new Uint8Array(vertices.length).fill(1);
    this.loads = [0, vertices.reduce((sum, { weight }) => sum + weight, 0)];
  }

  /** The time that the whole takes, at the pace of the side with more than its share. */
  get cost(): number {
    return this.cut + Math.max(this.loads[0] / this.shares[0], this.loads[1] / this.shares[1]);
  }

  /** The first pass grows side 0 by the vertices that are most tied to it. False if it found nothing better. */
  pass(growing: boolean): boolean {
    const { sides, gains, degrees, loads, shares } = this;
    const scoreOf = (index: number): number =>
      growing ? (degrees[index] ? gains[index] / degrees[index] : -1) : gains[index];
    const candidates = [new Candidates(), new Candidates()];
    const offer = (index: number): void => candidates[sides[index]].push({ index, score: scoreOf(index) });
    const locked = new Uint8Array(sides.length);
    const moved: number[] = [];
    let [best, kept] = [this.cost, 0];
    for (let index = 0; index < sides.length; index++) offer(index);
    for (let heavier = 1; moved.length - kept < PATIENCE || (growing && heavier === 1); ) {
      heavier = loads[0] / shares[0] > loads[1] / shares[1] ? 0 : 1;
      const next = candidates[heavier].pop();
      if (next === undefined) break;
      if (locked[next.index] || next.score !== scoreOf(next.index)) continue;
      locked[next.index] = 1;
      this.move(next.index);
      moved.push(next.index);
      for (const { index } of this.neighbors[next.index]) if (!locked[index]) offer(index);
      if (this.cost < best * (1 - 1e-9)) [best, kept] = [this.cost, moved.length];
    }
    for (const index of moved.slice(kept)) this.move(index);
    return kept > 0;
  }

  private move(index: number): void {
    const { sides, gains, loads } = this;
    loads[sides[index]] -= this.vertices[index].weight;
    sides[index] ^= 1;
    loads[sides[index]] += this.vertices[index].weight;
    this.cut -= gains[index];
    gains[index] = -gains[index];
    for (const { index: other, cost } of this.neighbors[index])
      gains[other] += sides[other] === sides[index] ? -2 * cost : 2 * cost;
  }
}

/** The first side is to have `share` of the weight. Either is empty if no cut is worth its cost. */
export function bisect<T extends Vertex>(vertices: readonly T[], share: number): [T[], T[]] {
  const cut = new Cut(vertices, [share, 1 - share]);
  for (let pass = 0; pass < MOST_PASSES && cut.pass(pass === 0); ) pass++;
  return [vertices.filter((_, index) => cut.sides[index] === 0), vertices.filter((_, index) => cut.sides[index] === 1)];
}
