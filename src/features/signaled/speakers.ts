// RSVP runs on every router with OSPF once any router needs it, and likewise on the PBB-TE bridges.
import { RsvpSpeaker } from "../../control/rsvp/speaker.js";
import type { ControlNode } from "../../network/control/host.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import type { Network } from "../../network/network.js";
import { perNetwork } from "../../network/state.js";
import { bgpRouterOf } from "../bgp/feature.js";
import { startOspf } from "../ospf/feature.js";
import { EngineDataPlane } from "./data-plane.js";
import { reportOnNode } from "./report.js";
import { signaledKeys } from "./schema.js";

type Speakers = Map<ControlNode, RsvpSpeaker>;

function startRsvp(network: Network, nodes: readonly ControlNode[]): Speakers {
  const control = controlPlaneOf(network);
  const speakers: Speakers = new Map();
  for (const node of nodes) {
    const igp = control.igps.get(node);
    if (igp === undefined) continue;
    const host = control.hostOf(node);
    const reachability = node.type === "router" ? bgpRouterOf(network, node) : undefined;
    const plane = new EngineDataPlane(network, node);
    const speaker = new RsvpSpeaker({ host, igp, plane, reachability, ...signaledKeys.ofScenario(network).rsvp });
    if (node.type === "router") node.engine.record.heedsAlerts = true;
    reportOnNode(network, node, speaker);
    speakers.set(node, speaker);
  }
  return speakers;
}

const onRouters = perNetwork((network) => startRsvp(network, network.nodesOfType("router")));

const onBridges = perNetwork((network) => {
  const bridges = network.nodesOfType("bridge").filter(({ spec }) => !spec.learning);
  startOspf(network, bridges);
  return startRsvp(network, bridges);
});

/** Undefined for a router that does not run OSPF. Ask only after OSPF and BGP have started. */
export function rsvpOf(network: Network, node: ControlNode): RsvpSpeaker | undefined {
  return (node.type === "router" ? onRouters : onBridges)(network).get(node);
}
