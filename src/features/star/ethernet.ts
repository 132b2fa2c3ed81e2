// Builds a star of `type: ethernet`. It has the same edges, traffic and names of parts as a photonic one.
import type { StarPart } from "../../engine/fabric/outages.js";
import type { Wire } from "../../engine/link.js";
import type { Network } from "../../network/network.js";
import { afterWarmup, warmupOf } from "../../network/warmup.js";
import { offerCapture } from "../capture/feature.js";
import { delaysOf, usualDelays } from "./design.js";
import { buildEdges, followCores, type StarEdges } from "./edges.js";
import { joinByEthernet } from "./ethernet-cores.js";
import { offerParts } from "./parts.js";
import { listStar } from "./result.js";
import type { StarSpec } from "./schema.js";
import { siteOf, type TrafficSite } from "./sites.js";

const DEFAULT_BUFFER = 2 ** 20;
const BACKBONE_HEADER_BYTES = 22;
/** Each pair of edges has a service of its own. */
const MOST_EDGES = 256;

/** `fibers[edge][core]` has the way up and the way down. A fiber works while no part that it belongs to has failed. */
function switchOf(network: Network, edges: StarEdges, fibers: Wire[][][]): (part: StarPart, up: boolean) => void {
  const failed = new Set<string>();
  return (part, up) => {
    failed[up ? "delete" : "add"](`${part.core ?? ""}/${part.edge ?? ""}`);
    for (const [edge, byCore] of fibers.entries()) {
      for (const [core, wires] of byCore.entries()) {
        const works = ![`${core}/`, `/${edge}`, `${core}/${edge}`].some((key) => failed.has(key));
        for (const wire of wires) wire.setUp(works);
      }
    }
    followCores(network, edges, (edge) => fibers[edge].map(([{ up }], _, all) => Number(up) / all.length));
  };
}

export async function buildEthernetStar(network: Network, name: string, spec: StarSpec): Promise<TrafficSite> {
  const { rate, wavelengths, buffer = DEFAULT_BUFFER } = spec;
  const cores = typeof spec.cores === "number" ? spec.cores : spec.cores.length;
  const capacity = rate * wavelengths * cores;
  if ((typeof spec.edges === "number" ? spec.edges : spec.edges.length) > MOST_EDGES) {
    throw network.origin.error(["stars", name, "edges"], `an Ethernet star has at most ${MOST_EDGES}`);
  }
  const edges = await buildEdges(network, name, spec, capacity);
  const delays = delaysOf(network, spec, edges.names, cores, ["stars", name]) ?? usualDelays(edges.names, cores);
  const { fibers, exits } = joinByEthernet(
    network,
    name,
    { cores, rate, wavelengths, buffer, ecn: spec.ecn, delay: (edge, core) => delays[core][edge] },
    edges.members.map(({ ingress, egress, mac }) => ({ send: ingress, receive: egress, mac })),
  );
  if (typeof spec.edges !== "number")
    offerCapture(
      network,
      name,
      exits.map(({ arrivals }) => arrivals.at),
    );
  offerParts(network, { name, edges, cores, wavelengths: 0 }, switchOf(network, edges, fibers));
  const bitsSoFar = (): number =>
    8 * fibers.flat().reduce((sum, [, { bytes, packets }]) => sum + bytes - BACKBONE_HEADER_BYTES * packets, 0);
  let bitsBefore = 0;
  afterWarmup(network, () => {
    bitsBefore = bitsSoFar();
  });
  listStar(network, name, (durationNs) => {
    const bits = bitsSoFar() - bitsBefore;
    const throughput =
      bits === 0 ? 0 : (bits * 1e9) / (capacity * fibers.length * (durationNs - warmupOf(network).end));
    const capacityBps = capacity * fibers.length;
    return { throughput, throughputBps: throughput * capacityBps, slotFill: 0, capacityBps };
  });
  const nearest = edges.names.map((_, edge) => Math.min(...delays.map((ofCore) => ofCore[edge])));
  return siteOf(network, edges, { capacity, usable: capacity, delays: nearest });
}
