// Egress selection with bandwidth guarantees.
import { Alarm } from "../../control/alarm.js";
import { MILLISECOND } from "../../control/host.js";
import { onCapacityChange } from "../../network/capacity.js";
import { asOf } from "../../network/control/host.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { seededRandom } from "../../random.js";
import { formatPrefix, networkOf } from "../../wire/address.js";
import { bgpRouterOf } from "../bgp/feature.js";
import { rsvpOf } from "../signaled/speakers.js";
import { GuaranteedFlow } from "./flow.js";
import { startBgpTe } from "./offers.js";
import { type EgressPart, egressResultOf } from "./result.js";
import { type EgressSpec, egressKeys } from "./schema.js";
import { reviewFlows } from "./selection.js";
import { describeEgress } from "./summary.js";

/** Lets a burst of changes finish before the flows are looked at. */
const REACTION_TIME = 100 * MILLISECOND;

const flowsOf = new WeakMap<Network, GuaranteedFlow[]>();

function checkedIngresses(network: Network, spec: EgressSpec): Map<string, RouterNode> {
  const { origin, scenario } = network;
  const owners = new Map<string, string>();
  const entries = [...spec.flows].map(([name, { ingress, prefix }]): [string, RouterNode] => {
    const path = ["egress", "flows", name];
    const router = network.node(ingress, [...path, "ingress"], "router");
    if (scenario.tunnels.has(name)) throw origin.error(path, "has the name of a tunnel; rename one");
    if (rsvpOf(network, router) === undefined || bgpRouterOf(network, router) === undefined) {
      throw origin.error(
        [...path, "ingress"],
        `${ingress} must run OSPF and BGP; use \`routing: ospf\`, and link its AS to another`,
      );
    }
    const key = `${router.id} ${formatPrefix(networkOf(prefix))}`;
    if (owners.has(key))
      throw origin.error(path, `has the ingress and prefix of ${owners.get(key)}; add them into one flow`);
    owners.set(key, name);
    return [name, router];
  });
  return new Map(entries);
}

function startAs(network: Network, spec: EgressSpec, as: number, ingresses: Map<string, RouterNode>): GuaranteedFlow[] {
  const { clock, scenario } = network;
  const routers = network.nodesOfType("router").filter((router) => asOf(router) === as);
  const rule = { policy: spec.policy, alpha: spec.alpha, random: seededRandom(scenario.seed, `egress ${as}`) };
  const review: Alarm = new Alarm(clock, () => {
    reviewFlows(network, routers, flows, rule);
    review.restart(spec.review);
  });
  const react = (): void => {
    if (clock.now() >= spec.start) review.within(REACTION_TIME);
  };
  const flows = [...spec.flows].flatMap(([name, { prefix, bandwidth }]) => {
    const ingress = ingresses.get(name) as RouterNode;
    return asOf(ingress) === as ? new GuaranteedFlow(network, name, ingress, networkOf(prefix), bandwidth, react) : [];
  });
  for (const router of routers) {
    bgpRouterOf(network, router)?.speaker.onRoutesChange(react);
    onCapacityChange(router, react);
  }
  review.restart(spec.start);
  return flows;
}

export const egressFeature = defineFeature({
  name: "egress",
  keys: egressKeys,
  rank: 1,

  start(network) {
    startBgpTe(network);
    const spec = egressKeys.ofScenario(network).egress;
    if (spec === undefined) return;
    const ingresses = checkedIngresses(network, spec);
    const flows = [...new Set([...ingresses.values()].map(asOf))].flatMap((as) =>
      startAs(network, spec, as, ingresses),
    );
    flowsOf.set(network, flows);
  },

  report(network): EgressPart | undefined {
    const flows = flowsOf.get(network);
    return flows && { egress: Object.fromEntries(flows.map((flow) => [flow.name, egressResultOf(flow)])) };
  },

  describe: describeEgress,
});
