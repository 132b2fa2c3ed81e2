// The traffic that hosts and routers send.
import type { Path } from "../../document/issues.js";
import { FrameKind } from "../../engine/layout/core.js";
import { type Destinations, EngineSource, listOfWords, type Pace } from "../../engine/source.js";
import { signatureOf } from "../../engine/steering.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import { seededRandom } from "../../random.js";
import { addressBits, type Prefix } from "../../wire/address.js";
import { BROADCAST_MAC, WIRE_OVERHEAD_BYTES } from "../../wire/ethernet.js";
import { IpProtocol } from "../../wire/ip.js";
import { hostMask, PrefixKey } from "../../wire/prefix-set.js";
import { steerFlow } from "./entrances.js";
import { firstHop, macOnLan } from "./first-hop.js";
import { checkLoad, checkPeriod, framesOf, gapAt, headerOf, paceOf } from "./generator.js";
import { generatorsOf } from "./generators.js";
import { addReplay } from "./replay.js";
import { type GeneratedTraffic, trafficKeys } from "./schema.js";
import { addressingOf, type Sender, senderOf } from "./senders.js";

/** How many addresses are drawn from a prefix. */
const MOST_DRAWN = 65_536;

function drawFrom(network: Network, name: string, prefix: Prefix): Destinations {
  const random = seededRandom(network.scenario.seed, `addresses ${name}`);
  const { words: base } = new PrefixKey().set(prefix);
  const bits = addressBits(prefix.address);
  const [size, wordsEach] = [2 ** (bits - prefix.length), bits / 32];
  const byte = (): number => Math.floor(random() * 256);
  const words = new Uint32Array(Math.min(size, MOST_DRAWN) * wordsEach);
  for (let at = 0; at < words.length; at++) {
    const word = at % wordsEach;
    const drawn = (byte() << 24) | (byte() << 16) | (byte() << 8) | byte();
    const host = size <= MOST_DRAWN ? Math.floor(at / wordsEach) : drawn;
    words[at] = base[word] | (host & hostMask(prefix.length, word));
  }
  return { list: listOfWords(network.plane.memory, words, bits / 8) };
}

function gapOf({ origin }: Network, { rate, load }: GeneratedTraffic, sender: Sender, path: Path): Pace["gap"] {
  if (rate !== undefined && load === undefined) return gapAt(rate);
  if (load === undefined || rate !== undefined)
    throw origin.error(path, "give either `rate`, such as 100Mbps, or `load`");
  return (bytes) => ((bytes + WIRE_OVERHEAD_BYTES) * 8e9) / (load * sender.interfaces[0].rate);
}

/** Adds the flow `name` and its source, which is silent until it is run. */
function addGenerator(network: Network, name: string, spec: GeneratedTraffic, path: Path): EngineSource {
  const sender = senderOf(network, spec.from, [...path, "from"]);
  const [via] = sender.interfaces;
  const { source, target, destination } = addressingOf(network, sender, spec.to, [...path, "to"]);
  const addressing = {
    source,
    destination,
    sourceMac: via.mac,
    destinationMac: firstHop(via, destination)?.mac ?? BROADCAST_MAC,
  };
  const header = headerOf(spec, addressing, network.origin, path);
  const signature = signatureOf(header, spec.flows);
  steerFlow(network, { name, signature, target, tunnel: spec.tunnel }, [...path, "tunnel"]);
  const flow = network.addFlow(name, { streams: spec.flows, inspected: spec.protocol === IpProtocol.icmp }).id;
  const generator = new EngineSource(sender.engine, {
    name,
    flow,
    header,
    frames: framesOf(spec.frame),
    destinations: destination === undefined ? drawFrom(network, name, target) : undefined,
    flows: spec.flows,
    streamPerFlow: true,
    trace: network.traceCount(name),
  });
  const named = network.nodes.has(spec.to) ? senderOf(network, spec.to, path) : undefined;
  generatorsOf(network).push({ name, flow, sender, target, named, source: generator });
  return generator;
}

export const trafficFeature = defineFeature({
  name: "traffic",
  keys: trafficKeys,

  async schedule(network) {
    await network.setup.each("Adding traffic", trafficKeys.ofScenario(network).traffic, async ([name, spec]) => {
      // Other features' traffic has no `from`, a list there, or a `transport`.
      if (!("from" in spec) || typeof spec.from !== "string" || "transport" in spec) return;
      const path = ["traffic", name];
      const sender = senderOf(network, spec.from, [...path, "from"]);
      if ("replay" in spec) {
        const [via] = sender.interfaces;
        const onLan = sender.type === "host" && firstHop(via)?.port.filtersMac;
        await addReplay(network, name, spec, {
          port: via.port.at,
          kind: sender.type === "host" ? FrameKind.Send : FrameKind.Arrive,
          destinationMac: onLan ? (frame) => macOnLan(via, frame) : undefined,
        });
        return;
      }
      checkPeriod(spec, network.origin, path);
      const gap = gapOf(network, spec, sender, path);
      checkLoad(spec, gap, network.origin, path);
      addGenerator(network, name, spec, path).run(paceOf(spec, gap, "constant"));
    });
  },
});
