// The fat tree of `bench network`, and variations on it.
import { Dice } from "../random/dice.js";
import { scratchFile } from "./files.js";
import { slotplaneJson } from "./programs.js";

type Keys = Record<string, unknown>;
type Link = Keys & { between: [string, string] };

export interface Tree {
  duration: string;
  nodes: Record<string, Keys>;
  /** The second end of each is the upper one. */
  links: Record<string, Link>;
  traffic: Record<string, Keys & { from: string; to: string }>;
  tunnels?: Record<string, Keys>;
}

/** The generated links, from a run of no length. */
function linksOf(topology: Keys): Tree["links"] {
  const empty = { version: 1, duration: "1ns", routing: "static", topology };
  const file = scratchFile("empty-tree.json", JSON.stringify(empty));
  const { links } = slotplaneJson<{ links: Record<string, { from: string; to: string }[]> }>(["run", file]);
  const { fatTree: _, ...keys } = topology;
  return Object.fromEntries(
    Object.entries(links).map(([name, [{ from, to }]]) => [name, { between: [from, to], ...keys }]),
  );
}

/** With every node and link written out, so that any release reads it. */
export function fatTree(duration: string, ...flags: string[]): Tree {
  const printed = ["bench", "network", "--print-scenario", ...flags];
  const { topology, ...rest } = slotplaneJson<Pick<Tree, "traffic"> & { topology: Keys }>(printed);
  const links = linksOf(topology);
  const hosts = new Set(Object.values(rest.traffic).map(({ from }) => from));
  const names = Object.values(links).flatMap(({ between }) => between);
  const nodes = Object.fromEntries(names.map((name) => [name, { type: hosts.has(name) ? "host" : "router" }]));
  return { ...rest, duration, nodes, links };
}

/** Gives every link the keys, and every source. */
export function varied(tree: Tree, link: Keys, source: (index: number) => Keys = () => ({})): Tree {
  for (const each of Object.values(tree.links)) Object.assign(each, link);
  for (const [index, each] of Object.values(tree.traffic).entries()) Object.assign(each, source(index));
  return tree;
}

/** Delays from 0.5 to 2 µs, and Poisson arrivals of IMIX frames. */
export function uneven(tree: Tree): Tree {
  const dice = new Dice(1);
  for (const link of Object.values(tree.links)) link.delay = `${dice.integer(500, 2000)}ns`;
  return varied(tree, {}, () => ({ frame: "imix", arrivals: "poisson" }));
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
  /** The ways from a node up to the cores. */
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
