// A forwarding adjacency: a link of the scenario that is lit only while its TDM circuit is whole.
import { TIMESLOT_RATE } from "../../control/ospf/advertise.js";
import { lspKey } from "../../control/rsvp/lsp.js";
import type { Tunnel } from "../../control/rsvp/tunnel.js";
import { darken, type Switch } from "../../network/failures.js";
import type { Network } from "../../network/network.js";
import type { Link } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import type { Rider } from "./data-plane.js";
import { delayOn } from "./report.js";
import type { ForwardingAdjacency } from "./schema.js";
import type { Session } from "./session.js";

const linksOf = perNetwork(() => new Map<string, { link: Link; light: Switch }>());

/** Call it while features build. The link has the tunnel's name. */
export function addAdjacencyLink(network: Network, name: string, spec: ForwardingAdjacency): void {
  const { origin } = network;
  const { from, to, timeslots, cost } = spec;
  if (network.links.has(name))
    throw origin.error(["tunnels", name], "becomes a link, and a link has this name; change one");
  for (const end of ["from", "to"] as const) {
    if (network.node(spec[end], ["tunnels", name, end], "router").spec.domain === "P") continue;
    throw origin.error(["tunnels", name, end], `${spec[end]} is a T node; name a P node, or use \`type: tdm\``);
  }
  if (from === to) throw origin.error(["tunnels", name, "to"], "is the same node as `from`; name another");
  // The engine plans with the least delay that the circuit can have.
  const first = network
    .node(from, [])
    .interfaces.flatMap(({ kind, link }) => (kind === "ipcc" && link ? link.spec.delay : []));
  const plain = network.complete.link({ between: [from, to], cost });
  const delay = first.length > 0 ? Math.min(...first) : plain.delay;
  const link = network.addLink(name, { ...plain, rate: timeslots * TIMESLOT_RATE, delay });
  linksOf(network).set(name, { link, light: darken(network, link) });
}

/** The session of a circuit, with its link attached. */
export function asAdjacency(network: Network, session: Session): Session {
  const prepared = linksOf(network).get(session.name);
  if (prepared === undefined) {
    throw network.origin.error(
      ["tunnels", session.name],
      "is a new link, so it must be in the scenario from the start",
    );
  }
  const { link, light } = prepared;
  let lit: string | undefined;
  const onChange = ({ lsps: [circuit] }: Tunnel): void => {
    light(false);
    lit = circuit && lspKey(circuit.crossConnect.lsp);
    if (circuit === undefined) return;
    for (const wire of link.wires) wire.setDelay(delayOn(network, circuit));
    light(true);
  };
  // The signal is lost as soon as any node drops its cross-connect, whether or not the head has heard.
  const rider: Rider =
    (_, { lsp }) =>
    () => {
      if (lspKey(lsp) === lit) light(false);
    };
  return { ...session, rider, request: { ...session.request, adjacency: true, onChange } };
}
