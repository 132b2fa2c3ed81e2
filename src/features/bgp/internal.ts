// The sessions inside each AS, and with the route servers of stars.
import { type Exchange, joinExchange, type Member, serveExchange } from "../../control/bgp/exchange.js";
import type { BgpRouter } from "../../control/bgp/router.js";
import { asOf, ipv4AddressOf } from "../../network/control/host.js";
import type { RouterNode } from "../../network/nodes.js";
import { usesRelations } from "./external.js";
import { type BgpPlan, interfacesOf, settingsOf } from "./plan.js";
import { rulesFor } from "./rules.js";
import { bgpKeys } from "./schema.js";

const MAX_INTERNAL_SESSIONS = 10_000;

type Speaking = [RouterNode, BgpRouter];

/** Returns the edges, each of which now reflects for its AS. Those of one AS form one cluster. */
function addExchange(plan: BgpPlan, name: string, serverName: string): RouterNode[] {
  const edges = [...plan.routers].flatMap(([node, router]) => {
    const at = interfacesOf(node).find((each) => each.kind === "star" && each.name === name);
    if (at === undefined) return [];
    const member: Member = { name: node.name, routerId: node.id, as: asOf(node), address: ipv4AddressOf(at) };
    return [{ node, router, member, star: router.host.interfaces[at.index] }];
  });
  const members = edges.map(({ member }) => member);
  const server = edges.find(({ node }) => node.name === serverName);
  if (server === undefined) {
    const fix =
      edges.length === 0 ? "list routers under `edges`" : `choose from ${members.map((each) => each.name).join(", ")}`;
    throw plan.network.origin.error(
      ["stars", name, "routeServer"],
      `"${serverName}" is no edge that speaks BGP; ${fix}`,
    );
  }
  const exchange: Exchange = { name, members, server: server.member, peering: usesRelations(plan.network) };
  serveExchange(server.router, server.star, exchange);
  for (const { node, router, member, star } of edges) {
    router.speaker.config.clusterId ??= members.find(({ as }) => as === member.as)?.routerId;
    joinExchange(router, star, exchange, member, rulesFor(node, name, true));
  }
  return edges.map(({ node }) => node);
}

function peer([node, router]: Speaking, far: RouterNode, client: boolean): void {
  const config = { name: far.name, as: asOf(far), client, ...rulesFor(node, far.name, false) };
  router.addNeighbor(config, { local: node.id, remote: far.id, role: node.id < far.id ? "active" : "passive" });
}

/** A full mesh; or, given reflectors, a mesh of those, with every other router a client of each. */
function connectAs({ network }: BgpPlan, members: Speaking[], reflects: (node: RouterNode) => boolean): void {
  const reflectors = members.filter(([node]) => reflects(node));
  const hubs = reflectors.length > 0 ? reflectors : members;
  const clients = reflectors.length > 0 ? members.filter(([node]) => !reflects(node)) : [];
  const sessions = (hubs.length * (hubs.length - 1)) / 2 + hubs.length * clients.length;
  if (sessions > MAX_INTERNAL_SESSIONS) {
    const [[node]] = members;
    const cause = `AS ${asOf(node)} would have ${sessions} internal BGP sessions, and the limit is ${MAX_INTERNAL_SESSIONS}`;
    throw network.origin.error(
      ["nodes", node.name],
      `${cause}; give just a few of its routers bgp: { reflector: true }`,
    );
  }
  for (const hub of hubs) {
    for (const [far] of hubs) if (far !== hub[0]) peer(hub, far, false);
    for (const client of clients) {
      peer(hub, client[0], true);
      peer(client, hub[0], false);
    }
  }
}

export function addInternalSessions(plan: BgpPlan): void {
  const edges = new Set(
    [...bgpKeys.ofScenario(plan.network).stars].flatMap(([name, { routeServer }]) =>
      routeServer === undefined ? [] : addExchange(plan, name, routeServer),
    ),
  );
  const reflects = (node: RouterNode): boolean => edges.has(node) || settingsOf(node).reflector === true;
  const byAs = new Map<number, Speaking[]>();
  for (const member of plan.routers) byAs.set(asOf(member[0]), [...(byAs.get(asOf(member[0])) ?? []), member]);
  for (const members of byAs.values()) connectAs(plan, members, reflects);
}
