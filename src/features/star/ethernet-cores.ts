// The Ethernet overlaid star: an edge bridge behind each edge router, core bridges with no links among them, and a
// PBB-TE tunnel through one core for each pair of edges.
import { EngineBridge } from "../../engine/bridge.js";
import { type LinkEnd, type LinkOptions, Wire } from "../../engine/link.js";
import { MAX_MTU } from "../../engine/node.js";
import type { Network } from "../../network/network.js";

/** Fast enough that the step between an edge's router and its bridge is no bottleneck. */
const BACKPLANE_RATE = 100e12;
const BACKPLANE_QUEUE = 2 ** 30;

export interface EthernetStar {
  cores: number;
  rate: number;
  /** A fiber's wavelengths act as one link of their combined rate. */
  wavelengths: number;
  delay(edge: number, core: number): number;
  /** Of each priority on each link, in bytes. */
  buffer: number;
  ecn?: number;
}

export interface EthernetEdge {
  send: LinkEnd;
  receive: LinkEnd;
  /** Frames with this destination are for this edge. */
  mac: number;
}

/** The core of each pair: every edge uses each core for an equal share of the others, the same in both directions. */
const coreOf = (from: number, to: number, cores: number): number => (from + to) % cores;

function endOn(bridge: EngineBridge): LinkEnd {
  return { station: bridge, port: bridge.addPort(0) };
}

export interface EthernetWires {
  /** `[edge][core]` has the way up and the way down. */
  fibers: Wire[][][];
  /** From each edge's bridge to its router. */
  exits: Wire[];
}

export function joinByEthernet(
  network: Network,
  name: string,
  star: EthernetStar,
  edges: EthernetEdge[],
): EthernetWires {
  const { plane } = network;
  const cores = Array.from({ length: star.cores }, (_, core) => new EngineBridge(plane, `${name}.core${core}`, false));
  const backbone = edges.map(() => network.newMac());
  for (const core of cores) core.weight = edges.length / cores.length;
  const exits: Wire[] = [];
  const fibers = edges.map(({ send, receive }, edge) => {
    const bridge = new EngineBridge(plane, `${name}.bridge${edge}`, false);
    bridge.record.behindRouter = true;
    const wire = (from: LinkEnd, to: LinkEnd, options: Omit<LinkOptions, "mtu">): Wire =>
      new Wire(`${from.station.name} ${to.station.name}`, from, to, { mtu: MAX_MTU, ...options });
    // Half of the shortest fiber's delay is put on the backplane. The sum is the same, and vectors stay long.
    const inside = Math.min(...cores.map((_, core) => star.delay(edge, core))) / 2;
    const own = cores.map((core, index) => {
      const [near, far] = [endOn(bridge), endOn(core)];
      const options = {
        rate: star.rate * star.wavelengths,
        delay: star.delay(edge, index) - inside,
        queue: star.buffer,
        ecn: star.ecn,
        priority: true,
      };
      core.setEsp(backbone[edge], index + 1, far.port.index);
      bridge.setEsp(backbone[edge], index + 1, "here");
      return [wire(near, far, options), wire(far, near, options)];
    });
    const customer = endOn(bridge);
    const backplane = { rate: BACKPLANE_RATE, delay: inside, queue: BACKPLANE_QUEUE };
    wire(send, customer, backplane);
    exits.push(wire(customer, receive, backplane));
    for (const [other, { mac }] of edges.entries()) {
      if (other === edge) continue;
      const core = coreOf(edge, other, cores.length);
      const isid = 1 + Math.min(edge, other) * edges.length + Math.max(edge, other);
      const addresses = { source: backbone[edge], destination: backbone[other] };
      bridge
        .addService({ isid, customerPort: customer.port.index, match: { destination: mac }, ...addresses })
        .usePath(core + 1, core);
    }
    return own;
  });
  return { fibers, exits };
}
