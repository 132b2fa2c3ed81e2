// RSVP speakers on the in-memory control network, with tables that a test can walk.
import { expect } from "vitest";
import { causeOf } from "../../../src/control/rsvp/refusal.js";
import { RsvpSpeaker } from "../../../src/control/rsvp/speaker.js";
import { parseIp } from "../../../src/wire/ip.js";
import { messageName, parseRsvp } from "../../../src/wire/rsvp/message.js";
import { ControlNetwork } from "../../support/control-network.js";

const CORES = [0, 1];

export class RsvpNetwork extends ControlNetwork {
  deadCores = new Set();
  lastLabel = 15;

  /** Starts OSPF and RSVP, and lets OSPF converge. */
  start(ospf = {}, rsvp = {}) {
    this.startOspf(ospf);
    const hosts = [...this.hosts.values()];
    // Stands in for BGP.
    const reachability = {
      originAs: (address) => hosts.find((host) => host.routerId === address)?.as,
      exchangeEdges: (as) => hosts.filter((host) => host.as === as).map((host) => host.routerId),
    };
    for (const host of hosts) {
      host.table = new Set();
      host.rsvp = new RsvpSpeaker({ host, igp: host.ospf, plane: this.planeOf(host), reachability, ...rsvp });
    }
    return this.run(40);
  }

  planeOf(host) {
    return {
      backboneMac: 0x0200_0000_0000 + host.routerId,
      takeLabel: () => ++this.lastLabel,
      staticVids: new Set(),
      starPort: (via) => ({
        slotRate: 50e6,
        capacities: () => CORES.map((core) => (this.deadCores.has(core) ? 0 : via.rate / CORES.length)),
      }),
      connect(crossConnect) {
        host.table.add(crossConnect);
        return () => host.table.delete(crossConnect);
      },
    };
  }

  /** `fields` are parts of a TunnelRequest. */
  tunnel(from, to, fields = {}) {
    const defaults = { name: `${from}-${to}`, kind: "mpls", bandwidth: 100e6, setupPriority: 7, holdPriority: 7 };
    return this.host(from).rsvp.signal({ ...defaults, tail: this.host(to).routerId, ...fields });
  }

  /** The nodes, links and cores that a packet meets, found by following the labels from table to table. */
  walk(tunnel, which = 0) {
    let entry = tunnel.lsps[which]?.crossConnect;
    if (entry === undefined) return undefined;
    const way = { nodes: [entry.downstream.via.host.name], links: [], cores: [], cost: 0 };
    while (entry.downstream) {
      const { via, address } = entry.downstream;
      const port = via.link.ports.find((candidate) => candidate.address === address);
      way.nodes.push(port.host.name);
      way.links.push(...(via.kind === "star" ? [via, port].map((end) => `${via.name}:${end.host.name}`) : [via.name]));
      way.cost += via.cost + (via.kind === "star" ? port.cost : 0);
      if (entry.crossing) way.cores.push(entry.crossing.core);
      const label = `${entry.outLabel}`;
      entry = [...port.host.table].find((next) => next.upstream?.via === port && `${next.inLabel}` === label);
      if (entry === undefined) return undefined;
    }
    return way;
  }

  path(tunnel, which = 0) {
    return this.walk(tunnel, which)?.nodes.join(" ");
  }

  /** From now on, lists the RSVP messages that are sent. `lose` may pick some to lose. */
  record(lose = (_message) => false) {
    const log = [];
    this.tap = (bytes, port) => {
      const packet = parseIp(bytes);
      if (packet.protocol !== 46) return bytes;
      const { type, objects } = parseRsvp(packet.payload);
      log.push({ from: port.host.name, type: messageName(type), objects, bytes, packet, port });
      return lose(log.at(-1)) ? undefined : bytes;
    };
    return log;
  }

  /** No state, table entry or booking is left, and OSPF advertises every link as free again. */
  expectClean() {
    for (const host of this.hosts.values()) {
      expect([host.name, host.rsvp.states.length, host.table.size]).toEqual([host.name, 0, 0]);
      for (const via of host.interfaces) expect(host.rsvp.reserved(via) + host.rsvp.reserved(via, "in")).toBe(0);
      for (const link of host.ospf.teLinks()) expect(link.unreserved[7]).toBe(link.maxBandwidth);
    }
  }
}

export const errorOf = (tunnel) => tunnel.error && causeOf(tunnel.error);

/** Links as "a-b" or "a-b:cost", all with the same options. */
export function linked(links, options = {}, network = new RsvpNetwork()) {
  for (const link of links.split(" ")) {
    const [a, b, cost = 1] = link.split(/[-:]/);
    network.addLink(a, b, { cost: Number(cost), ...options });
  }
  return network;
}

/** The network of the paper's figures 4 and 5. */
export function paperExchange(seed = 1, star = {}) {
  const network = new RsvpNetwork(seed);
  for (const name of ["r1", "r2", "r3", "e1", "e2"]) network.addRouter(name, { as: 64501 });
  for (const name of ["e3", "e4", "e5", "r6", "r7", "r8"]) network.addRouter(name, { as: 64502 });
  linked("r1-r2 r2-e1 r1-r3:2 r3-e2:2 e3-r6:2 r6-r8:2 e4-r8:2 e5-r7:3 r7-r8:2", {}, network);
  network.addStar("ix", ["e1", "e2", "e3", "e4", "e5"], { costs: { e1: 10 }, ...star });
  return network;
}
