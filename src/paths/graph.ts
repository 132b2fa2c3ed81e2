// Directed graphs and shortest paths. Nodes and arcs are numbers from 0, so that callers keep their data in arrays.

export const NONE = -1;

export interface Arc {
  readonly from: number;
  readonly to: number;
}

/** A fixed multigraph. An arc's number is its place in the list that the graph was made from. */
export class Graph {
  readonly from: Int32Array;
  readonly to: Int32Array;
  /** The arcs that leave node n are `outArcs[firstOut[n]]` up to but not including `outArcs[firstOut[n + 1]]`. */
  readonly firstOut: Int32Array;
  readonly outArcs: Int32Array;

  constructor(
    readonly nodeCount: number,
    arcs: readonly Arc[],
  ) {
    this.from = new Int32Array(arcs.length);
    this.to = new Int32Array(arcs.length);
    this.firstOut = new Int32Array(nodeCount + 1);
    this.outArcs = new Int32Array(arcs.length);
    for (let arc = 0; arc < arcs.length; arc++) {
      this.from[arc] = arcs[arc].from;
      this.to[arc] = arcs[arc].to;
      this.firstOut[arcs[arc].from + 1]++;
    }
    for (let node = 0; node < nodeCount; node++) this.firstOut[node + 1] += this.firstOut[node];
    const free = this.firstOut.slice();
    for (let arc = 0; arc < arcs.length; arc++) this.outArcs[free[this.from[arc]]++] = arc;
  }

  get arcCount(): number {
    return this.from.length;
  }

  arcsFrom(node: number): Int32Array {
    return this.outArcs.subarray(this.firstOut[node], this.firstOut[node + 1]);
  }

  /** Every arc turned around, under the same number: for paths to one node. */
  reversed(): Graph {
    return new Graph(
      this.nodeCount,
      Array.from(this.from, (from, arc) => ({ from: this.to[arc], to: from })),
    );
  }
}

/** Dijkstra's algorithm. A run allocates nothing and replaces the last one's results, so keep one of these a graph. */
export class ShortestPaths {
  /** Infinity where there is no path. */
  readonly distance: Float64Array;
  /** The last arc of one shortest path, or NONE. */
  readonly parentArc: Int32Array;
  private readonly settled: Int32Array;
  private settledCount = 0;
  private cost: ArrayLike<number> = [];
  /** A binary heap of nodes by distance, then by number; `place` is each node's index in it, or NONE. */
  private readonly heap: Int32Array;
  private readonly place: Int32Array;
  private heapSize = 0;

  constructor(readonly graph: Graph) {
    this.distance = new Float64Array(graph.nodeCount);
    this.parentArc = new Int32Array(graph.nodeCount);
    this.settled = new Int32Array(graph.nodeCount);
    this.heap = new Int32Array(graph.nodeCount);
    this.place = new Int32Array(graph.nodeCount);
  }

  /**
   * `cost` is by arc and not negative; Infinity leaves an arc out. With a `target` the run stops there, and only the
   * results for the nodes in `order` are final.
   */
  run(source: number, cost: ArrayLike<number>, target = NONE): this {
    const { distance, parentArc } = this;
    const { firstOut, outArcs, to } = this.graph;
    this.cost = cost;
    distance.fill(Infinity);
    parentArc.fill(NONE);
    this.place.fill(NONE);
    this.settledCount = this.heapSize = 0;
    distance[source] = 0;
    this.raise(source);
    while (this.heapSize > 0) {
      const node = this.takeNearest();
      this.settled[this.settledCount++] = node;
      if (node === target) break;
      for (let index = firstOut[node]; index < firstOut[node + 1]; index++) {
        const arc = outArcs[index];
        const through = distance[node] + cost[arc];
        if (through >= distance[to[arc]]) continue;
        distance[to[arc]] = through;
        parentArc[to[arc]] = arc;
        this.raise(to[arc]);
      }
    }
    return this;
  }

  /** The nodes reached, nearest first. Of the candidates at one distance, the lowest number goes first. */
  get order(): Int32Array {
    return this.settled.subarray(0, this.settledCount);
  }

  /** The arcs of one shortest path from the source. */
  pathTo(node: number): number[] | undefined {
    if (this.distance[node] === Infinity) return undefined;
    const arcs: number[] = [];
    for (let arc = this.parentArc[node]; arc !== NONE; arc = this.parentArc[this.graph.from[arc]]) arcs.push(arc);
    return arcs.reverse();
  }

  /** Whether the arc lies on some shortest path. Together, such arcs hold every equal-cost path. */
  isShortest(arc: number): boolean {
    const through = this.distance[this.graph.from[arc]] + this.cost[arc];
    return through !== Infinity && through === this.distance[this.graph.to[arc]];
  }

  private before(a: number, b: number): boolean {
    return this.distance[a] < this.distance[b] || (this.distance[a] === this.distance[b] && a < b);
  }

  private put(node: number, index: number): void {
    this.heap[index] = node;
    this.place[node] = index;
  }

  private raise(node: number): void {
    let index = this.place[node] === NONE ? this.heapSize++ : this.place[node];
    while (index > 0 && this.before(node, this.heap[(index - 1) >> 1])) {
      this.put(this.heap[(index - 1) >> 1], index);
      index = (index - 1) >> 1;
    }
    this.put(node, index);
  }

  private takeNearest(): number {
    const { heap } = this;
    const nearest = heap[0];
    const last = heap[--this.heapSize];
    let index = 0;
    for (let child = 1; child < this.heapSize; child = 2 * index + 1) {
      if (child + 1 < this.heapSize && this.before(heap[child + 1], heap[child])) child++;
      if (!this.before(heap[child], last)) break;
      this.put(heap[child], index);
      index = child;
    }
    this.put(last, index);
    return nearest;
  }
}
