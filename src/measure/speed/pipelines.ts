// The nodes that `bench forward` measures, each with the traffic that exercises its table.
import { EngineBridge } from "../../engine/bridge.js";
import type { EngineStation } from "../../engine/node.js";
import { RouteTable } from "../../engine/route-table.js";
import { EngineRouter } from "../../engine/router.js";
import { type DestinationList, listOfWords } from "../../engine/source.js";
import { type HeaderSpec, headerLayout } from "../../engine/template.js";
import { InputError } from "../../errors.js";
import { spreadRoute } from "../../features/static-routes/files.js";
import { FIRST_LABEL, LAST_LABEL } from "../../features/static-routes/schema.js";
import { drawAddresses, generateRoutes, readRoutes } from "../../formats/routes.js";
import type { Network } from "../../network/network.js";
import { type Random, seededRandom } from "../../random.js";
import { parseIpv6 } from "../../wire/address.js";
import { labelEntry } from "../../wire/mpls.js";

export type PipelineName = "ipv4" | "ipv6" | "mpls" | "pbb-te";

/** Traffic comes in by port 0, and leaves by this one. */
const OUT_PORT = 1;

const NEXT_HOPS = 255;
const FIRST_MAC = 0x02_42_00_00_00_00;
/** The size of today's Internet table. */
const INTERNET = { ipv4: 900_000, ipv6: 160_000 };
const VID = 100;
const TTL = 64;
const HEADER: HeaderSpec = { sourceMac: FIRST_MAC, destinationMac: FIRST_MAC, source: 0xc6120001, ttl: TTL };

export interface PipelineOptions {
  /** A route file. Without one, a table like the Internet's is generated. */
  routes?: string;
  /** How many labels or ESPs. */
  entries: number;
  /** How many distinct destinations, labels or ESPs the traffic has. */
  flows: number;
}

export interface Pipeline {
  /** The size of its table. */
  entries: number;
  header: HeaderSpec;
  /** What the packets take in turn, and its place in the frame if it is not the IP destination. */
  destinations: { list: DestinationList; offset?: number };
  /** It has its two ports. */
  createNode(name: string): EngineStation;
}

function createRouter(network: Network, name: string, table: RouteTable): EngineRouter {
  const { plane, types } = network;
  const router = new EngineRouter(plane, name, { types, fibs: [table] });
  for (let port = 0; port <= OUT_PORT; port++) router.addPort(network.newMac());
  for (let hop = 1; hop <= NEXT_HOPS; hop++) router.addHop({ port: OUT_PORT, neighbor: { mac: FIRST_MAC + hop } });
  return router;
}

/** `count` distinct numbers below `bound`, in random order. */
function sample(count: number, bound: number, random: Random): Uint32Array {
  const numbers = Uint32Array.from({ length: bound }, (_, index) => index);
  for (let index = 0; index < Math.min(count, bound); index++) {
    const other = index + Math.floor(random() * (bound - index));
    [numbers[index], numbers[other]] = [numbers[other], numbers[index]];
  }
  return numbers.subarray(0, count);
}

async function ipPipeline(
  network: Network,
  version: 4 | 6,
  options: PipelineOptions,
  random: Random,
): Promise<Pipeline> {
  const { memory } = network.plane;
  const sizes = version === 4 ? { ipv4: INTERNET.ipv4 } : { ipv4: 0, ipv6: INTERNET.ipv6 };
  const routes =
    options.routes === undefined ? generateRoutes(sizes) : await readRoutes(options.routes, { warn: network.warn });
  const table = new RouteTable(memory);
  table.load(routes, (index) => 1 + spreadRoute(routes, index, NEXT_HOPS));
  const entries = table.usage(version).routes;
  if (entries === 0)
    throw new InputError(`${options.routes} has no IPv${version} route; give another file or pipeline`);
  return {
    entries,
    header: version === 4 ? HEADER : { ...HEADER, source: parseIpv6("2001:2::1") as Uint8Array },
    destinations: {
      list: listOfWords(memory, drawAddresses(routes, version, options.flows, random), version === 4 ? 4 : 16),
    },
    createNode: (name) => createRouter(network, name, table),
  };
}

function mplsPipeline(network: Network, { entries, flows }: PipelineOptions, random: Random): Pipeline {
  if (FIRST_LABEL + entries - 1 > LAST_LABEL)
    throw new InputError(`there are only ${LAST_LABEL - FIRST_LABEL + 1} labels; ask for fewer entries`);
  const { memory } = network.plane;
  const header = { ...HEADER, destination: 0xc6130001, label: FIRST_LABEL };
  const stacks = sample(flows, entries, random).map((index) => labelEntry(FIRST_LABEL + index, TTL));
  const outgoing = sample(entries, entries, random);
  return {
    entries,
    header,
    destinations: { list: listOfWords(memory, stacks), offset: headerLayout(header).labelAt },
    createNode(name) {
      const router = createRouter(network, name, new RouteTable(memory));
      for (const [index, out] of outgoing.entries()) {
        router.setLabel(FIRST_LABEL + index, { action: "swap", label: FIRST_LABEL + out, hop: 1 + (out % NEXT_HOPS) });
      }
      return router;
    },
  };
}

function backbonePipeline({ plane }: Network, { entries, flows }: PipelineOptions, random: Random): Pipeline {
  const backbone = { destination: FIRST_MAC, source: FIRST_MAC, vid: VID, isid: 1 };
  return {
    entries,
    header: { ...HEADER, destination: 0xc6130001, backbone },
    // The last four bytes of the B-DA.
    destinations: { list: listOfWords(plane.memory, sample(flows, entries, random)), offset: 2 },
    createNode(name) {
      const bridge = new EngineBridge(plane, name, false);
      for (let port = 0; port <= OUT_PORT; port++) bridge.addPort(FIRST_MAC);
      for (let index = 0; index < entries; index++) bridge.setEsp(FIRST_MAC + index, VID, OUT_PORT);
      return bridge;
    },
  };
}

export async function createPipeline(
  network: Network,
  name: PipelineName,
  options: PipelineOptions,
): Promise<Pipeline> {
  const random = seededRandom(1, name);
  if (name === "ipv4" || name === "ipv6") return ipPipeline(network, name === "ipv4" ? 4 : 6, options, random);
  if (options.routes !== undefined)
    throw new InputError(`the ${name} pipeline has no use for --routes; size its table with --entries`);
  return name === "mpls" ? mplsPipeline(network, options, random) : backbonePipeline(network, options, random);
}
