// OBGP-BR: the two ends of a lightpath peer through a virtual router at each cross-connect on its way.
import { anonymousAsNumbers } from "../../control/bgp/anonymous.js";
import { Arbiter } from "../../control/bgp/arbiter.js";
import type { PeerConfig } from "../../control/bgp/config.js";
import type { BgpHost } from "../../control/bgp/connection.js";
import type { BgpRouter } from "../../control/bgp/router.js";
import { peerOver, spawnVirtualRouter } from "../../control/bgp/virtual-router.js";
import type { Transport } from "../../control/stream.js";
import { asOf, ipv4AddressOf } from "../../network/control/host.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import { opticalCapability } from "../../wire/bgp/optical.js";
import { bgpRouterOf } from "../bgp/feature.js";
import { rulesFor } from "../bgp/rules.js";
import type { LightpathPlan } from "./plans.js";
import { across, channelOf, routerAt, type SpanEnd } from "./spans.js";

interface Oxc {
  arbiter: Arbiter;
  /** For its virtual routers. */
  host: BgpHost;
  as: number;
}

const oxcsOf = perNetwork((network) => {
  const oxcs = new Map<RouterNode, Oxc>();
  const numbers = anonymousAsNumbers(new Set(network.nodesOfType("router").map(asOf)));
  return (node: RouterNode): Oxc => {
    const host = controlPlaneOf(network).hostOf(node);
    const oxc = oxcs.get(node) ?? {
      arbiter: new Arbiter(host),
      host: {
        clock: host,
        random: host.random("virtual routers"),
        count: (name, amount) => host.count("bgp", name, amount),
      },
      as: numbers.next().value,
    };
    oxcs.set(node, oxc);
    return oxc;
  };
});

/** Call it when the lightpath has come up along these spans. Returns what ends its sessions. */
export function peerAlong(network: Network, plan: LightpathPlan, spans: SpanEnd[], wavelength: number): () => void {
  const { head, tail, link } = plan;
  const oxcOf = oxcsOf(network);
  const [source, destination] = link.ends.map(ipv4AddressOf);
  const requires = opticalCapability({ wavelength, source, destination });
  const speakerOf = (node: RouterNode): BgpRouter["speaker"] => (bgpRouterOf(network, node) as BgpRouter).speaker;
  const legFrom = (near: SpanEnd, transport: Transport): PeerConfig => {
    const far = routerAt(across(near));
    const anonymous = far !== head && far !== tail;
    const identity = { name: `${far.name} (wavelength ${wavelength})`, as: anonymous ? oxcOf(far).as : asOf(far) };
    return { ...identity, anonymous, address: ipv4AddressOf(across(near)), transport, requires };
  };
  const onward = (near: SpanEnd): PeerConfig =>
    legFrom(near, oxcOf(routerAt(near)).arbiter.toward(channelOf(network, near)));
  const join = (end: RouterNode, leg: PeerConfig): (() => void) => {
    const [far, nextHop] = end === head ? [tail, source] : [head, destination];
    return peerOver(speakerOf(end), { ...leg, ...rulesFor(end, far.name, true), nextHop });
  };
  const stops = spans.map(across).map((arrival, hop) => {
    const node = routerAt(arrival);
    const { arbiter, host, as } = oxcOf(node);
    return arbiter.expect(channelOf(network, arrival), requires, (transport) => {
      const back = legFrom(arrival, transport);
      if (node === tail) return join(tail, back);
      const { timers } = speakerOf(bgpRouterOf(network, node) ? node : head).config;
      return spawnVirtualRouter(host, { as, id: node.id, timers }, [back, onward(spans[hop + 1])]);
    });
  });
  stops.push(join(head, onward(spans[0])));
  return () => {
    for (const stop of stops) stop();
  };
}
