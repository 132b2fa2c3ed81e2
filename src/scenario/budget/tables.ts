// The memory that a scenario takes however little it sends.
import type { Path } from "../../document/issues.js";
import { QUEUE_BYTES, Voq } from "../../engine/layout/fabric.js";
import { BUCKETS } from "../../engine/layout/traffic.js";
import type { Network } from "../../network/network.js";
import { addressBits, parsePrefix } from "../../wire/address.js";
import type { Scenario } from "../schema.js";
import { lansOf, routedPartsOf } from "./parts.js";

/** One use of memory. */
export interface Need {
  path: Path;
  /** Such as "its queues". */
  what: string;
  fix: string;
  /** Bytes of shared memory, and of the JavaScript heap. */
  engine: number;
  heap?: number;
}

/** A buffer and a descriptor. */
export const BYTES_OF_PACKET = 224;
/** A shortest-path route is an entry in a trie, and two nodes in the tree of routes once a protocol changes the table. */
const ROUTE_BYTES = { trie: 1, tree: 32 };
/** A router's route to a neighbor on a LAN or a star has a next hop of its own. */
const NEIGHBOR = { engine: 96, heap: 256 };
const HEAP_OF_EDGE = 8192;
const HISTOGRAM_BYTES = 8 * BUCKETS;
const STREAM_BYTES = 8;
const RECEIPT_BYTES = 4;
const MOST_DRAWN = 65_536;

const times = (count: number, { engine, heap }: typeof NEIGHBOR): typeof NEIGHBOR => ({
  engine: count * engine,
  heap: count * heap,
});

export function edgeCount({ stars }: Scenario, star: string): number {
  const edges = stars.get(star)?.edges ?? 0;
  return typeof edges === "number" ? edges : edges.length;
}

function starNeeds(scenario: Scenario): Need[] {
  return [...scenario.stars].map(([name, { type, edges, classes = 1 }]) => {
    const count = edgeCount(scenario, name);
    const queues = type === "ethernet" ? 0 : count ** 2 * (Voq.bytes + classes * QUEUE_BYTES);
    const routes = times(typeof edges === "number" ? 0 : count ** 2, NEIGHBOR);
    return {
      path: ["stars", name, "edges"],
      what: "the queues and routes of its pairs of edges",
      fix: "use fewer stars, edges or classes",
      engine: queues + routes.engine,
      heap: count * HEAP_OF_EDGE + routes.heap,
    };
  });
}

/** At the start, each station on a LAN broadcasts a frame to all the others. */
function lanNeeds(scenario: Scenario): Need[] {
  return lansOf(scenario).map(({ bridge, stations, routers }) => {
    const routes = times(routers * stations, NEIGHBOR);
    return {
      path: ["nodes", bridge],
      what: `the broadcasts and routes among the ${stations} stations of its LAN`,
      fix: "split the LAN with VLANs or routers",
      engine: stations ** 2 * BYTES_OF_PACKET + routes.engine,
      heap: routes.heap,
    };
  });
}

/** Each router has a route to every router's ID and addresses in its part of the network. */
function shortestPathNeeds(scenario: Scenario): Need {
  const parts = routedPartsOf(scenario);
  const routes = parts.reduce((sum, { served, prefixes }) => sum + served * prefixes, 0);
  const changing = parts.reduce((sum, { speakers, prefixes }) => sum + speakers * prefixes, 0);
  return {
    path: ["routing"],
    what: `${routes.toLocaleString("en-US")} shortest-path routes`,
    fix: "use fewer routers, or `routing: static` with default routes",
    engine: routes * ROUTE_BYTES.trie + changing * ROUTE_BYTES.tree,
  };
}

function drawnBytes(to: string): number {
  const prefix = to.includes("/") ? parsePrefix(to) : undefined;
  if (prefix === undefined) return 0;
  const bits = addressBits(prefix.address);
  return (bits / 8) * Math.min(2 ** (bits - prefix.length), MOST_DRAWN);
}

/** A flow has a histogram on each worker that delivers it, and each receiver remembers each of its streams. */
function flowNeeds(scenario: Scenario, workers: number): Need {
  const receivers = new Set<string>();
  let engine = 0;
  for (const flow of scenario.traffic.values()) {
    engine += HISTOGRAM_BYTES;
    if (!("protocol" in flow) || "hosts" in flow) continue;
    if ("star" in flow) {
      const edges = edgeCount(scenario, flow.star);
      const reached = flow.to === undefined && (flow.pattern ?? "uniform") === "uniform" ? edges : 1;
      engine += (Math.min(workers, reached) - 1) * HISTOGRAM_BYTES + reached * edges * STREAM_BYTES;
    } else {
      engine += flow.flows * STREAM_BYTES + drawnBytes(flow.to);
      if (scenario.nodes.has(flow.to)) receivers.add(flow.to);
    }
  }
  return {
    path: ["traffic"],
    what: `the histograms, five-tuples and addresses of ${scenario.traffic.size} flows`,
    fix: "use fewer flows, five-tuples or workers",
    engine: engine + receivers.size * scenario.traffic.size * RECEIPT_BYTES,
  };
}

export function tableNeeds({ scenario, options }: Network<Scenario>): Need[] {
  return [
    ...starNeeds(scenario),
    ...lanNeeds(scenario),
    shortestPathNeeds(scenario),
    flowNeeds(scenario, options.workers),
  ];
}
