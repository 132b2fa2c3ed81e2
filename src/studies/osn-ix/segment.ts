// One node's view of the network, in which it computes its segment of a call's path.
import { Cspf } from "../../paths/cspf.js";
import type { Arc } from "../../paths/graph.js";
import type { Link } from "./network.js";

/** How many paths a call needs: one, or a diverse pair. */
export type PathCount = 1 | 2;

/** Stand for "the edges that the last segment reached" and "any of the edges where this segment may end". */
const ENTRY = -1;
export const EXIT = -2;

export interface SegmentView {
  links: Link[];
  entries?: number[];
  exits?: number[];
  /** Nodes that the two paths of a pair may not share. */
  exclusive: (node: number) => boolean;
}

export class Segment {
  private readonly cspf: Cspf;
  private readonly links: Link[];
  private readonly ids: Int32Array;
  private readonly entries: number[];

  constructor({ links, entries = [], exits = [], exclusive }: SegmentView) {
    const entering: Arc[] = entries.map((to) => ({ from: ENTRY, to }));
    const leaving: Arc[] = exits.map((from) => ({ from, to: EXIT }));
    this.links = links;
    this.ids = Int32Array.from(links, ({ id }) => id);
    this.entries = entries;
    this.cspf = new Cspf([...links, ...entering, ...leaving], exclusive);
    this.cspf.cost.fill(0);
  }

  /** The cheapest paths at the present `cost`, which is by link ID. */
  search(source: number, target: number, count: PathCount, cost: Float64Array): Link[][] | undefined {
    const { cspf, ids, links } = this;
    for (let index = 0; index < ids.length; index++) cspf.cost[index] = cost[ids[index]];
    return cspf.search(source, target, count)?.map((places) => {
      const path: Link[] = [];
      for (const place of places) if (place < links.length) path.push(links[place]);
      return path;
    });
  }

  /** Carries paths on from the edges where they end. Gives the links of the old paths and the new. */
  extend(paths: Link[][] | undefined, target: number, cost: Float64Array): Link[][] | undefined {
    if (paths === undefined) return undefined;
    const end = (path: Link[]): number => path[path.length - 1].to;
    const first = this.links.length;
    this.cspf.cost.fill(Infinity, first, first + this.entries.length);
    for (const path of paths) this.cspf.cost[first + this.entries.indexOf(end(path))] = 0;
    const onward = this.search(ENTRY, target, paths.length as PathCount, cost);
    return onward?.map((path) => (paths.find((old) => end(old) === path[0].from) as Link[]).concat(path));
  }
}
