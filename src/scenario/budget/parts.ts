// The parts of a network whose cost grows with the square of their size, found from the scenario alone.
import type { Scenario } from "../schema.js";

type Pair = readonly [string, string];

/** For each node, one node that stands for all those that `pairs` connect it to. */
function leadersOf(pairs: Pair[]): (node: string) => string {
  const neighbors = new Map<string, string[]>(pairs.flat().map((node) => [node, []]));
  for (const [a, b] of pairs) {
    neighbors.get(a)?.push(b);
    neighbors.get(b)?.push(a);
  }
  const leaders = new Map<string, string>();
  for (const leader of neighbors.keys()) {
    if (leaders.has(leader)) continue;
    const part = new Set([leader]);
    for (const node of part) {
      leaders.set(node, leader);
      for (const next of neighbors.get(node) ?? []) part.add(next);
    }
  }
  return (node) => leaders.get(node) ?? node;
}

/** One for each VLAN of each group of learning bridges. */
export function lansOf({ nodes, links }: Scenario): { bridge: string; stations: number; routers: number }[] {
  const learns = (name: string): boolean => {
    const node = nodes.get(name);
    return node?.type === "bridge" && node.learning;
  };
  const leaderOf = leadersOf([...links.values()].map(({ between }) => between).filter((ends) => ends.every(learns)));
  const lans = new Map<string, { bridge: string; stations: number; routers: number }>();
  for (const { between, vlan = 1 } of links.values()) {
    const [bridge, station] = learns(between[0]) ? between : between.toReversed();
    if (!learns(bridge) || learns(station)) continue;
    const key = `${vlan} ${leaderOf(bridge)}`;
    const lan = lans.get(key) ?? { bridge, stations: 0, routers: 0 };
    lan.stations++;
    if (nodes.get(station)?.type === "router") lan.routers++;
    lans.set(key, lan);
  }
  return [...lans.values()];
}

/** A connected part of a network. */
interface RoutedPart {
  /** Its routers that take shortest paths, and those of them that may speak BGP. */
  served: number;
  speakers: number;
  /** The IDs and addresses of all its routers. */
  prefixes: number;
}

export function routedPartsOf({ nodes, links, stars, routing, bgp }: Scenario): RoutedPart[] {
  const pairs: Pair[] = [...links.values()].map(({ between }) => between);
  for (const [name, { edges }] of stars) {
    if (typeof edges !== "number") for (const edge of edges) pairs.push([edge, `star ${name}`]);
  }
  const leaderOf = leadersOf(pairs);
  const parts = new Map<string, RoutedPart>();
  for (const [name, node] of nodes) {
    if (node.type !== "router") continue;
    const part = parts.get(leaderOf(name)) ?? { served: 0, speakers: 0, prefixes: 0 };
    part.prefixes++;
    const served = (node.routing ?? routing) === "shortest-path";
    if (served) part.served++;
    if (served && node.as !== undefined && node.bgp !== false && bgp !== false) part.speakers++;
    parts.set(leaderOf(name), part);
  }
  for (const end of pairs.flat()) {
    const part = parts.get(leaderOf(end));
    if (part !== undefined && nodes.get(end)?.type === "router") part.prefixes++;
  }
  return [...parts.values()];
}
