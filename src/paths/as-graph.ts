// ASes and their business relations, packed for graphs the size of the Internet.
import { RELATIONS, type Relation } from "./relations.js";

export interface AsLink {
  a: number;
  b: number;
  /** What `b` is to `a`. */
  relation: Exclude<Relation, "provider">;
}

/** A node is the rank of its AS number. Each link gives two arcs; those of node n are `first[n]` to `first[n + 1]`. */
export class AsGraph {
  readonly asns: Uint32Array;
  readonly first: Int32Array;
  readonly neighbor: Int32Array;
  /** What the neighbor is to the node, as an index into RELATIONS. */
  readonly relation: Uint8Array;
  private readonly nodes = new Map<number, number>();

  constructor(links: readonly AsLink[]) {
    const degrees = new Map<number, number>();
    for (const { a, b } of links) degrees.set(a, (degrees.get(a) ?? 0) + 1).set(b, (degrees.get(b) ?? 0) + 1);
    this.asns = Uint32Array.from(degrees.keys()).sort();
    this.first = new Int32Array(degrees.size + 1);
    for (const [node, as] of this.asns.entries()) {
      this.nodes.set(as, node);
      this.first[node + 1] = this.first[node] + (degrees.get(as) ?? 0);
    }
    this.neighbor = new Int32Array(2 * links.length);
    this.relation = new Uint8Array(2 * links.length);
    const next = this.first.slice();
    const addArc = (from: number, to: number, relation: Relation): void => {
      this.neighbor[next[from]] = to;
      this.relation[next[from]++] = RELATIONS.indexOf(relation);
    };
    for (const { a, b, relation } of links) {
      const [from, to] = [this.nodeOf(a), this.nodeOf(b)];
      addArc(from, to, relation);
      addArc(to, from, relation === "peer" ? "peer" : "provider");
    }
  }

  get size(): number {
    return this.asns.length;
  }

  /** -1 for an AS that has no link. */
  nodeOf(as: number): number {
    return this.nodes.get(as) ?? -1;
  }

  neighborsOf(node: number, relation: Relation): number[] {
    const start = this.first[node];
    const all = [...this.neighbor.subarray(start, this.first[node + 1])];
    return all.filter((_, offset) => RELATIONS[this.relation[start + offset]] === relation);
  }

  /** One flag for each arc, set on both arcs of the links between these pairs of nodes. */
  arcsBetween(pairs: readonly (readonly [number, number])[]): Uint8Array {
    const flags = new Uint8Array(this.neighbor.length);
    for (const [from, to] of pairs.flatMap(([a, b]) => [
      [a, b],
      [b, a],
    ])) {
      for (let arc = this.first[from]; arc < this.first[from + 1]; arc++) if (this.neighbor[arc] === to) flags[arc] = 1;
    }
    return flags;
  }

  /** Flags the nodes that any path joins to `origin`, whatever the policies. */
  joinedTo(origin: number, failed: Uint8Array): Uint8Array {
    const joined = new Uint8Array(this.size).fill(1, origin, origin + 1);
    const queue = [origin];
    for (const node of queue) {
      for (let arc = this.first[node]; arc < this.first[node + 1]; arc++) {
        const neighbor = this.neighbor[arc];
        if (failed[arc] || joined[neighbor]) continue;
        joined[neighbor] = 1;
        queue.push(neighbor);
      }
    }
    return joined;
  }
}
