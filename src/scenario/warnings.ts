// What a valid scenario probably did not mean. Each kind of slip is one warning, however often it is made.
import type { Warn } from "../errors.js";
import { formatTime } from "../formats/units.js";
import type { Network } from "../network/network.js";
import type { RouterNode } from "../network/nodes.js";
import { routingOf } from "../network/routes/written.js";
import { type Address, parsePrefix, prefixContains } from "../wire/address.js";
import type { Result } from "./result.js";
import type { Scenario } from "./schema.js";

/** A lower load is taken for an overload on purpose. */
const LEAST_PERCENTAGE = 5;

function warnOfFirst(warn: Warn, [first, ...others]: string[], fix: string): void {
  if (first === undefined) return;
  warn(`${first}${others.length > 0 ? ` (and ${others.length} more like it)` : ""}; ${fix}`);
}

export function warnOfPercentages({ scenario, warn }: Network<Scenario>): void {
  const slips = [...scenario.traffic].flatMap(([name, spec]) => {
    const load = "load" in spec ? (spec.load ?? 0) : 0;
    if (load < LEAST_PERCENTAGE) return [];
    const fraction = Number((load / 100).toPrecision(12));
    return `traffic.${name}.load is ${load} times the capacity, and ${load}% would be ${fraction}`;
  });
  warnOfFirst(warn, slips, "write a fraction, or give an overload as a `rate`");
}

/** Only for a run that ends at the scenario's `duration`. */
export function warnOfLateStarts({ scenario, warn }: Network<Scenario>): void {
  const { drain = 0, egress } = scenario;
  const duration = (scenario.duration ?? Number.POSITIVE_INFINITY) + drain;
  const late = (path: string, spec: object): string[] =>
    "start" in spec && typeof spec.start === "number" && spec.start >= duration
      ? [`${path} starts at ${formatTime(spec.start)}, when the run has ended`]
      : [];
  const kinds = [
    [...scenario.traffic].flatMap(([name, spec]) => late(`traffic.${name}`, spec)),
    [...scenario.tunnels].flatMap(([name, spec]) => late(`tunnels.${name}`, spec)),
    late("egress", egress ?? {}),
    scenario.events.flatMap(({ at }, index) =>
      at > duration ? `events.${index} is at ${formatTime(at)}, when the run has ended` : [],
    ),
  ];
  for (const slips of kinds) warnOfFirst(warn, slips, "make it earlier, or raise `duration`");
}

const isIpv6 = (address: Address | undefined): boolean => address instanceof Uint8Array;

/** Where a generator sends, if that is an IPv6 address. */
function ipv6TargetOf({ scenario, nodes }: Network<Scenario>, flow: string): Address | undefined {
  const spec = scenario.traffic.get(flow);
  if (spec === undefined || "star" in spec || "hosts" in spec || !("protocol" in spec)) return undefined;
  const receiver = nodes.get(spec.to);
  const target = (receiver?.type === "host" ? receiver.spec.address[0] : parsePrefix(spec.to))?.address;
  const own = nodes.get(spec.from)?.interfaces.flatMap(({ addresses }) => addresses) ?? [];
  return isIpv6(target) && own.some(({ address }) => isIpv6(address)) ? target : undefined;
}

function isAttached({ interfaces }: RouterNode, target: Address): boolean {
  return interfaces.some(({ addresses }) => addresses.some((own) => prefixContains(own, target)));
}

/** It goes by the result, since static routes, tunnels or BGP may carry what OSPF does not. */
export function warnOfIpv6UnderOspf(network: Network<Scenario>, { lostFlows = {} }: Result): void {
  const routers = network.nodesOfType("router").filter((router) => routingOf(network, router) === "ospf");
  const slips = Object.entries(lostFlows).flatMap(([flow, byNode]) => {
    const target = ipv6TargetOf(network, flow);
    const stuck = routers.find(({ name }) => byNode[name]?.["no-route"] > 0);
    if (target === undefined || stuck === undefined || isAttached(stuck, target)) return [];
    if (!routers.some((router) => router.spec.as === stuck.spec.as && isAttached(router, target))) return [];
    return `traffic.${flow} is IPv6 and has no route at ${stuck.name}, since OSPFv2 carries only IPv4`;
  });
  warnOfFirst(network.warn, slips, "set `routing: shortest-path`, or give the routers IPv6 `routes`");
}
