// Constrained shortest paths over a list of links, whatever their records are.
import { PathFinder } from "./disjoint.js";
import { type Arc, Graph } from "./graph.js";

/**
 * A fixed view of some links, whose ends are any numbers (router IDs, say). The two paths of a pair share no link,
 * and pass through no `exclusive` node both. Set `cost` before a search.
 */
export class Cspf {
  /** By the link's place in the list. Infinity, as at first, marks a link that fails the constraints. */
  readonly cost: Float64Array;
  private readonly finder: PathFinder;
  /** An exclusive node is two graph nodes, joined by one arc: links arrive at the first and leave the second. */
  private readonly arrival = new Map<number, number>();
  private readonly departure = new Map<number, number>();

  constructor(
    private readonly links: readonly Arc[],
    exclusive: (node: number) => boolean = () => false,
  ) {
    const joins: Arc[] = [];
    let count = 0;
    for (const node of new Set(links.flatMap(({ from, to }) => [from, to]))) {
      this.arrival.set(node, count);
      if (exclusive(node)) joins.push({ from: count, to: ++count });
      this.departure.set(node, count++);
    }
    const arcs = links.map(({ from, to }) => ({ from: this.departure.get(from), to: this.arrival.get(to) }) as Arc);
    this.finder = new PathFinder(new Graph(count, [...arcs, ...joins]));
    this.cost = new Float64Array(links.length + joins.length).fill(Infinity, 0, links.length);
  }

  /** The cheapest one or two paths, each as places in the list of links; of two, the cheaper comes first. */
  search(source: number, target: number, count: 1 | 2): number[][] | undefined {
    const from = this.departure.get(source);
    const to = this.arrival.get(target);
    if (from === undefined || to === undefined || source === target) return undefined;
    if (count === 2) return this.finder.pair(from, to, this.cost)?.map((path) => this.withoutJoins(path));
    const path = this.finder.single(from, to, this.cost);
    return path && [this.withoutJoins(path)];
  }

  private withoutJoins(path: number[]): number[] {
    return this.cost.length === this.links.length ? path : path.filter((arc) => arc < this.links.length);
  }
}

/**
 * The core by which to cross a star, given the room on the way to each core and on the way from it: the one with the
 * least sum of inverse room among those that hold `need`.
 */
export function chooseCore(up: ArrayLike<number>, down: ArrayLike<number>, need: number): number | undefined {
  let best: number | undefined;
  let bestCost = Infinity;
  for (let core = 0; core < up.length; core++) {
    const cost = 1 / up[core] + 1 / down[core];
    if (up[core] >= need && down[core] >= need && cost < bestCost) [best, bestCost] = [core, cost];
  }
  return best;
}
