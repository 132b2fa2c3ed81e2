// PBB-TE tunnels whose ESPs are signaled.
import type { PathRole } from "../../control/cfm/protection.js";
import { espOf } from "../../control/rsvp/labels.js";
import type { Label, Lsp, Neighbor, Release } from "../../control/rsvp/lsp.js";
import type { Network } from "../../network/network.js";
import type { BridgeNode } from "../../network/nodes.js";
import { addServiceEnds, placesOf } from "../tunnels/backbone.js";
import type { BackboneTunnel } from "../tunnels/schema.js";
import type { Rider } from "./data-plane.js";
import { checkSession, runSession, type Session } from "./session.js";

const roleOf = ({ pair }: Lsp): PathRole => (pair?.role === "protecting" ? "protection" : "working");

/** Checks a tunnel that gives no paths, signals it from its `start`, and returns what removes it. */
export function addSignaledBackbone(network: Network, name: string, spec: BackboneTunnel): Release {
  const { start, stop, protect = false, rate: bandwidth = 0 } = spec;
  const [head, tail] = placesOf(network, name, spec).map(({ bridge }) => bridge);
  const session: Session = { name, head, tail, start, stop, request: { kind: "pbb-te", bandwidth, protect } };
  checkSession(network, session);
  const { ends, remove: removeEnds } = addServiceEnds(network, name, spec, protect);
  /** For each end, the LSP that has each role. A new one may arrive before the old one is torn down. */
  const holders = ends.map(() => new Map<PathRole, Lsp>());
  const rider: Rider = (node, { lsp, downstream, upstream, outLabel, upstreamLabel }) => {
    const side = [head, tail].indexOf(node as BridgeNode);
    if (side < 0) return undefined;
    const [label, next] = (node === head ? [outLabel, downstream] : [upstreamLabel, upstream]) as [Label, Neighbor];
    const role = roleOf(lsp);
    holders[side].set(role, lsp);
    ends[side].setPath(role, { vid: espOf(label).vid, via: node.interfaces[next.via.index] });
    return () => {
      if (holders[side].get(role) === lsp) ends[side].setPath(role, undefined);
    };
  };
  const stopSignaling = runSession(network, {
    ...session,
    rider,
    order: (lsps) =>
      lsps.length > 1 && roleOf(lsps[0].crossConnect.lsp) !== ends[0].active ? lsps.toReversed() : lsps,
  });
  return () => {
    stopSignaling();
    for (const roles of holders) roles.clear();
    removeEnds();
  };
}
