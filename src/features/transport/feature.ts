// Traffic that is carried by TCP.
import type { Path } from "../../document/issues.js";
import { FlowList } from "../../formats/fabric/flows.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import { holdersOfAddress } from "../../network/twins.js";
import { afterWarmup } from "../../network/warmup.js";
import { type Address, addressBits } from "../../wire/address.js";
import { IpProtocol } from "../../wire/ip.js";
import { steerFlow } from "../traffic/entrances.js";
import { checkPeriod } from "../traffic/generator.js";
import { addressingOf, type Sender, senderOf } from "../traffic/senders.js";
import { wayBetween } from "../workloads/ways.js";
import { addAmong } from "./among.js";
import { addConnections } from "./connections.js";
import { PORTS_EACH } from "./ends.js";
import { describeTransport, noteWarmup, reportTransport, type TransportPart } from "./result.js";
import { type ConnectedTraffic, keys } from "./schema.js";

function receiverOf(network: Network, to: string, address: Address, path: Path): Sender {
  const holders = network.nodes.has(to) ? [to] : holdersOfAddress(network, address).map(({ name }) => name);
  if (holders.length === 1) return senderOf(network, holders[0], path);
  const cause = holders.length === 0 ? "no node has this address" : `${holders.join(" and ")} have this address`;
  throw network.origin.error(path, `${cause}, and a connection needs one to answer; name a host or a router`);
}

const isBetween = (spec: object): spec is ConnectedTraffic => "from" in spec && typeof spec.from === "string";

function addBetween(network: Network, name: string, spec: ConnectedTraffic): void {
  const { origin } = network;
  const { flows, bytes = Number.POSITIVE_INFINITY, start, dscp, tunnel } = spec;
  const path = ["traffic", name];
  checkPeriod(spec, origin, path);
  const sender = senderOf(network, spec.from, [...path, "from"]);
  const { source, target } = addressingOf(network, sender, spec.to, [...path, "to"]);
  if (target.length < addressBits(target.address))
    throw origin.error(
      [...path, "to"],
      "is a prefix, and a connection needs one node to answer; name a host or a router",
    );
  const receiver = receiverOf(network, spec.to, target.address, [...path, "to"]);
  if (receiver === sender) throw origin.error([...path, "to"], "is the same node as `from`; name another");
  const transfers = new FlowList();
  while (transfers.count < flows) transfers.add({ source: 0, destination: 1, bytes, start });
  const ends = { ends: [sender, receiver], names: [sender.name, receiver.name], addresses: [source, target.address] };
  const connections = addConnections(
    network,
    name,
    spec,
    { ...ends, wayBetween: () => wayBetween(sender, receiver) },
    { transfers },
  );
  const ports = connections.portsOf(0);
  if (tunnel !== undefined && connections.portsOf(flows - 1).destinationPort !== ports.destinationPort) {
    const cause = `takes at most the first ${PORTS_EACH} connections of a node; use fewer, or route a prefix into it`;
    throw origin.error([...path, "tunnel"], cause);
  }
  const signature = { source, protocol: IpProtocol.tcp, dscp, flows: Math.min(flows, PORTS_EACH), ...ports };
  steerFlow(network, { name, signature, target, tunnel }, [...path, "tunnel"]);
}

export const transportFeature = defineFeature({
  name: "transport",
  keys,

  async schedule(network) {
    await network.setup.each("Adding connections", keys.ofScenario(network).traffic, ([name, spec]) => {
      if (!("transport" in spec)) return;
      return isBetween(spec) ? addBetween(network, name, spec) : addAmong(network, name, spec);
    });
    afterWarmup(network, () => noteWarmup(network));
  },

  report: (network, { durationNs }): TransportPart => reportTransport(network, durationNs),
  describe: describeTransport,
});
