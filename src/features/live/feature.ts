// Nodes of `type: port` that are bound to something outside.
import { DEFAULT_MTU } from "../../document/base.js";
import { FrameKind } from "../../engine/layout/core.js";
import { openNativePort } from "../../engine/live/native-port.js";
import type { LivePort, PortRings } from "../../engine/live/port.js";
import type { WallClock } from "../../engine/live/wall-clock.js";
import { createRing } from "../../engine/ring.js";
import { InputError } from "../../errors.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import { generatorsOf } from "../traffic/generators.js";
import { Command, commandsOf, scheduleCommands } from "./commands.js";
import { Crossings } from "./crossings.js";
import { attachOutside, type PortNode, portNodes } from "./port-nodes.js";
import type { LivePart } from "./result.js";
import { followWallClock, liveRunOf } from "./run.js";
import { bindingOf, liveKeys } from "./schema.js";
import { describeLag, describeLive } from "./summary.js";
import { openUdpPort } from "./udp-port.js";

const ETHERNET_MTU = 1500;

/** 3 ms of frames at 10 Gb/s. */
const RING_BYTES = 1 << 22;

function ringsFor(network: Network, node: PortNode): PortRings {
  const { plane } = network;
  const { flow, fromEngine } = attachOutside(network, node, RING_BYTES);
  const toEngine = createRing(plane.memory, RING_BYTES);
  plane.addInjectRing(toEngine);
  const header = { kind: FrameKind.Send, port: node.interfaces[0].port.at, flow };
  return { memory: plane.memory, toEngine, fromEngine, header };
}

async function open(network: Network, node: PortNode, rings: PortRings, clock: WallClock): Promise<LivePort> {
  const [{ origin }, { spec }] = [network, node];
  if (spec.run !== undefined) {
    const command = new Command(network, node);
    commandsOf(network).push(command);
    await command.namespace.ready;
    const binding = { name: node.name, tap: true, coalesce: spec.coalesce, handover: command.namespace.handover };
    return openNativePort(binding, rings, clock);
  }
  const tunnel = spec.udp ?? spec.vxlan;
  if (tunnel !== undefined) return openUdpPort(tunnel, rings, clock);
  const { memif, tap, xdp, coalesce } = spec;
  if (memif === undefined)
    return openNativePort({ name: tap ?? spec.interface ?? "", tap: tap !== undefined, xdp, coalesce }, rings, clock);
  const name = memif.socket.startsWith("@") ? memif.socket : origin.resolve(memif.socket);
  return openNativePort({ name, memif: { ...memif, server: memif.role === "server" } }, rings, clock);
}

function refuseSharedInterfaces({ origin }: Network, nodes: PortNode[]): void {
  for (const node of nodes) {
    const first = nodes.find(({ spec }) => spec.interface === node.spec.interface);
    if (node.spec.interface === undefined || first === node) continue;
    const cause = `${node.spec.interface} is also the interface of ${first?.name}; give each port its own`;
    throw origin.error(["nodes", node.name, "interface"], cause);
  }
}

export const liveFeature = defineFeature({
  name: "live",
  keys: liveKeys,
  topic: "host",

  /** A command's interface has its link's MTU, so that what is too big for it is refused on the way. */
  prepare(document) {
    const { nodes, links } = document.scenario;
    const runs = (name: string): boolean => "run" in (nodes.get(name) ?? {});
    for (const link of links.values()) if (link.mtu === DEFAULT_MTU && link.between.some(runs)) link.mtu = ETHERNET_MTU;
  },

  build(network) {
    for (const node of portNodes(network)) {
      if (node.spec.run !== undefined && !network.options.allowCode)
        throw network.origin.error(
          ["nodes", node.name, "run"],
          "is a command; if you trust it, give --allow-code (allowCode in the library)",
        );
      node.open = node.spec.arp ?? (bindingOf(node.spec) !== undefined && node.spec.mac === undefined);
    }
  },

  async start(network) {
    const nodes = portNodes(network);
    refuseSharedInterfaces(network, nodes);
    for (const node of nodes) {
      const path = ["nodes", node.name];
      if (node.interfaces.length === 0) throw network.origin.error(path, "has no link; add one to it under `links`");
      const binding = bindingOf(node.spec);
      if (binding === undefined) continue;
      const live = followWallClock(network);
      const port = await open(network, node, ringsFor(network, node), live.clock).catch((error) => {
        throw error instanceof InputError ? network.origin.error([...path, binding], error.message) : error;
      });
      // What the protocols send toward the port must fit its interface.
      for (const at of node.interfaces[0].segment) at.mtu = Math.min(at.mtu, port.mtu ?? Infinity);
      live.addPort(node.name, port, node.spec);
    }
  },

  schedule(network) {
    if (commandsOf(network).length > 0) scheduleCommands(network, followWallClock(network));
    const bound = portNodes(network).filter(({ spec }) => bindingOf(spec) !== undefined);
    if (bound.length > 0 && generatorsOf(network).length > 0)
      followWallClock(network).crossings = new Crossings(network, bound);
  },

  report(network): LivePart | undefined {
    const run = liveRunOf(network);
    const flows = [...(run?.crossings?.duplicates() ?? [])].map(([name, duplicates]) => [name, { duplicates }]);
    const commands = commandsOf(network).map((command) => [command.node.name, command.result()]);
    return (
      run && {
        ...(commands.length > 0 && { commands: Object.fromEntries(commands) }),
        flows: Object.fromEntries(flows),
        host: { live: run.result() },
      }
    );
  },

  describe: describeLive,
  caveat: ({ host: { live } }) => (live?.lateNs ? describeLag(live) : ""),
});
