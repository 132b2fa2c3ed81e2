// The networks of the backup study.
import type { AsLink } from "../../paths/as-graph.js";
import type { Random } from "../../random.js";

const provides = (a: number, b: number): AsLink => ({ a, b, relation: "customer" });
const peers = (a: number, b: number): AsLink => ({ a, b, relation: "peer" });

/** BGP has no AS 0, so the paper's node 0 is AS 100. */
const SINK = 100;
const FAILING = provides(3, SINK);

/** The paper's figure 4, rebuilt from what its text says of valleys and steps. */
export const FIGURE_4 = {
  origin: SINK,
  failure: FAILING,
  links: [
    FAILING,
    provides(1, SINK),
    provides(1, 4),
    provides(3, 4),
    provides(2, 3),
    peers(1, 2),
    peers(2, SINK),
    peers(4, SINK),
  ],
  rankings: new Map([
    [1, [[4, SINK], [SINK]]],
    [2, [[1, SINK], [SINK]]],
    [3, [[SINK], [2, SINK], [4, SINK]]],
    [4, [[3, 2, SINK], [SINK]]],
  ]),
};

const TOP_TIER = 4;
const SECOND_PROVIDER_SHARE = 0.5;
const PEERINGS_PER_AS = 0.5;

/**
 * ASes 1 to `size`. The first few all peer; each later one buys from one or two earlier ones, more likely from those
 * with many customers. Then random pairs peer.
 */
export function randomHierarchy(size: number, random: Random): AsLink[] {
  const links = new Map<string, AsLink>();
  const add = (link: AsLink): void => {
    const pair = `${Math.min(link.a, link.b)} ${Math.max(link.a, link.b)}`;
    if (link.a !== link.b && !links.has(pair)) links.set(pair, link);
  };
  const tickets: number[] = [];
  for (let as = 1; as <= size; as++) {
    if (as <= TOP_TIER) for (const other of tickets) add(peers(other, as));
    else {
      const providers = Array.from({ length: random() < SECOND_PROVIDER_SHARE ? 2 : 1 }, () => pick(tickets, random));
      for (const provider of providers) add(provides(provider, as));
      tickets.push(...providers);
    }
    tickets.push(as);
  }
  const anyAs = (): number => 1 + Math.floor(random() * size);
  for (let count = 0; count < PEERINGS_PER_AS * size; count++) add(peers(anyAs(), anyAs()));
  return [...links.values()];
}

export function pick<T>(items: readonly T[], random: Random): T {
  return items[Math.floor(random() * items.length)];
}
