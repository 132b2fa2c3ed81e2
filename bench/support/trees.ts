// The fat tree of `bench network`, and variations on it.
import { Dice } from "../random/dice.js";
import { slotplaneJson } from "./programs.js";

type Keys = Record<string, unknown>;

export interface Tree {
  duration: string;
  nodes: Record<string, Keys>;
  links: Record<string, Keys & { between: [string, string] }>;
  traffic: Record<string, Keys & { from: string; to: string }>;
  tunnels?: Record<string, Keys>;
}

export function fatTree(duration: string, ...flags: string[]): Tree {
  return { ...slotplaneJson<Tree>(["bench", "network", "--print-scenario", ...flags]), duration };
}

/** Gives every link the keys, and every source. */
export function varied(tree: Tree, link: () => Keys, source: (index: number) => Keys = () => ({})): Tree {
  for (const each of Object.values(tree.links)) Object.assign(each, link());
  for (const [index, each] of Object.values(tree.traffic).entries()) Object.assign(each, source(index));
  return tree;
}

/** Delays from 0.5 to 2 µs, and Poisson arrivals of IMIX frames. */
export function uneven(tree: Tree): Tree {
  const dice = new Dice(1);
  return varied(
    tree,
    () => ({ delay: `${dice.integer(500, 2000)}ns` }),
    () => ({ frame: "imix", arrivals: "poisson" }),
  );
}

/** Two meters of cable between two routers. */
export function withShortLink(tree: Tree): Tree {
  Object.values(tree.links)[0].delay = "10ns";
  return tree;
}

export function overIpv6(tree: Tree): Tree {
  for (const [index, { from }] of Object.values(tree.traffic).entries()) {
    tree.nodes[from].address = `2001:db8:${index.toString(16)}::2/64`;
  }
  return tree;
}

/** Each flow that leaves its rack takes a static LSP, along one of the shortest paths whose links have the fewest LSPs. */
export function overMpls(tree: Tree): Tree {
  const links = Object.values(tree.links).map(({ between }) => between);
  /** The ways from a node up to the cores. A link's second end is the upper one. */
  const ascents = (node: string): string[][] => {
    const ways = links.flatMap(([lower, upper]) => (lower === node ? ascents(upper) : []));
    return ways.length === 0 ? [[node]] : ways.map((way) => [node, ...way]);
  };
  const taken = new Map<string, number>();
  const steps = (path: string[]): string[] => path.slice(1).map((node, hop) => `${path[hop]} ${node}`);
  const crowding = (path: string[]): number => steps(path).reduce((sum, step) => sum + (taken.get(step) ?? 0), 0);
  tree.tunnels = {};
  for (const [name, flow] of Object.entries(tree.traffic)) {
    const descents = ascents(flow.to);
    const paths = ascents(flow.from).map((up, core) => {
      const turn = up.findIndex((node, level) => node === descents[core][level]);
      return [...up.slice(1, turn + 1), ...descents[core].slice(1, turn).reverse()];
    });
    const [path] = paths.sort((a, b) => crowding(a) - crowding(b));
    if (path.length < 2) continue;
    for (const step of steps(path)) taken.set(step, (taken.get(step) ?? 0) + 1);
    tree.tunnels[name] = { type: "static-lsp", path };
    flow.tunnel = name;
  }
  return tree;
}
