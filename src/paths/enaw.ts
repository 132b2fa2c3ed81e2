// The effective number of available wavelengths (ENAW) between the optical cross-connects (OXCs) of one domain.
import { type Graph, ShortestPaths } from "./graph.js";
import type { Availability, Spectrum } from "./spectrum.js";

/** The one-way spans of a domain, and what is free on them. */
export class OpticalMesh {
  private readonly spans: Availability[];
  /** By `from * nodeCount + to`. Worked out when first asked for after a change. */
  private readonly widest: number[][];
  private stale = true;
  /** The words of `widest` that are out of date. Taking one wavelength changes one bit, and so one word. */
  private readonly staleWords: boolean[];
  private readonly closure: Int32Array;
  private readonly paths: ShortestPaths;
  private readonly cost: Float64Array;

  constructor(
    readonly spectrum: Spectrum,
    readonly graph: Graph,
    free: readonly Availability[],
  ) {
    this.spans = [...free];
    this.widest = Array.from({ length: graph.nodeCount ** 2 }, () => spectrum.blank());
    this.staleWords = spectrum.none.map(() => true);
    this.closure = new Int32Array(this.widest.length);
    this.paths = new ShortestPaths(graph);
    this.cost = new Float64Array(graph.arcCount);
  }

  free(arc: number): Availability {
    return this.spans[arc];
  }

  setFree(arc: number, free: Availability): void {
    for (let word = 0; word < free.length; word++) this.staleWords[word] ||= free[word] !== this.spans[arc][word];
    this.spans[arc] = free;
    this.stale = true;
  }

  /** For each wavelength, the width of the widest path. Valid until the next `setFree`. */
  enaw(from: number, to: number): Availability {
    if (from === to) return this.spectrum.all;
    if (this.stale) this.refresh();
    return this.widest[from * this.graph.nodeCount + to];
  }

  /** The arcs of the shortest of the widest paths on one wavelength. */
  widestPath(from: number, to: number, wavelength: number): number[] | undefined {
    if (from === to) return [];
    const { spectrum, graph, spans, cost } = this;
    const width = spectrum.count(this.enaw(from, to), wavelength);
    if (width === 0) return undefined;
    // One span is nearly always enough, and then no search is needed.
    for (let index = graph.firstOut[from]; index < graph.firstOut[from + 1]; index++) {
      const arc = graph.outArcs[index];
      if (graph.to[arc] === to && spectrum.count(spans[arc], wavelength) === width) return [arc];
    }
    for (let arc = 0; arc < cost.length; arc++)
      cost[arc] = spectrum.count(spans[arc], wavelength) < width ? Infinity : 1;
    return this.paths.run(from, cost, to).pathTo(to);
  }

  /** The widest path if all its arcs are `allowed`, and otherwise the shortest whose arcs are. */
  pathWhere(from: number, to: number, wavelength: number, allowed: (arc: number) => boolean): number[] | undefined {
    const { spectrum, spans, cost } = this;
    const widest = this.widestPath(from, to, wavelength);
    if (widest === undefined || widest.every(allowed)) return widest;
    for (let arc = 0; arc < cost.length; arc++)
      cost[arc] = spectrum.count(spans[arc], wavelength) > 0 && allowed(arc) ? 1 : Infinity;
    return this.paths.run(from, cost, to).pathTo(to);
  }

  private refresh(): void {
    for (let word = 0; word < this.staleWords.length; word++) {
      if (this.staleWords[word]) this.findWidest(word);
      this.staleWords[word] = false;
    }
    this.stale = false;
  }

  /** In unary, the widest path is plain reachability on each bit: Warshall's closure, on a word of bits at once. */
  private findWidest(word: number): void {
    const { widest, closure, spans } = this;
    const { nodeCount, from, to } = this.graph;
    for (let pair = 0; pair < closure.length; pair++) closure[pair] = 0;
    for (let arc = 0; arc < spans.length; arc++) closure[from[arc] * nodeCount + to[arc]] |= spans[arc][word];
    for (let via = 0, viaRow = 0; via < nodeCount; via++, viaRow += nodeCount) {
      for (let row = 0; row < closure.length; row += nodeCount) {
        if (row === viaRow) continue;
        const toVia = closure[row + via];
        for (let end = 0; end < nodeCount; end++) closure[row + end] |= toVia & closure[viaRow + end];
      }
    }
    for (let pair = 0; pair < closure.length; pair++) widest[pair][word] = closure[pair];
  }
}
