// Makes the scenario's nodes and links.
import type { BaseScenario, NodeSpec } from "../document/base.js";
import { limitError } from "../document/origin.js";
import { EngineBridge } from "../engine/bridge.js";
import { EngineHost } from "../engine/host.js";
import type { Role } from "../engine/peer-model.js";
import { RouteTable } from "../engine/route-table.js";
import { EngineRouter } from "../engine/router.js";
import { formatIpv4 } from "../wire/address.js";
import type { Network } from "./network.js";
import type { NetworkNode } from "./nodes.js";
import { Routing } from "./routes/routing.js";

export const MAX_NODES = 20_000;
export const MAX_LINKS = 100_000;
/** 198.18.0.1, in the range that RFC 2544 sets aside. */
const FIRST_ID = 0xc6120001;

/** Whether the three FIBs can differ anywhere. Where they cannot, a router has one table. */
function usesPeerModel({ nodes, links, domains }: BaseScenario): boolean {
  const hasTdm = [...nodes.values()].some((node) => node.type === "router" && node.domain === "T");
  return hasTdm || domains !== undefined || [...links.values()].some((link) => link.kind === "ipcc");
}

function assignIds({ scenario, origin }: Network): Map<string, number> {
  const owners = new Map<number, string>();
  const unnamed: string[] = [];
  for (const [name, spec] of scenario.nodes) {
    if (spec.type !== "router" && spec.type !== "bridge") continue;
    if (spec.id === undefined) unnamed.push(name);
    else if (!owners.has(spec.id)) owners.set(spec.id, name);
    else
      throw origin.error(
        ["nodes", name, "id"],
        `${formatIpv4(spec.id)} is also the ID of ${owners.get(spec.id)}; change one`,
      );
  }
  const written = [
    ...[...scenario.nodes.values()].flatMap((spec) => (spec.type === "host" ? spec.address : [])),
    ...[...scenario.links.values()].flatMap(({ addresses = [] }) => addresses.flat()),
  ];
  const given = new Set(written.map(({ address }) => address));
  let next = FIRST_ID;
  for (const name of unnamed) {
    while (owners.has(next) || given.has(next)) next++;
    owners.set(next, name);
  }
  return new Map([...owners].map(([id, name]) => [name, id]));
}

interface Plan {
  ids: Map<string, number>;
  borders: Set<string>;
  fibCount: number;
}

function createNode(network: Network, name: string, spec: NodeSpec, { ids, borders, fibCount }: Plan): NetworkNode {
  const { plane, types } = network;
  const id = ids.get(name) ?? 0;
  if (spec.type === "router") {
    const role: Role = spec.domain === "T" ? "tdm" : borders.has(name) ? "border" : "interior";
    const fibs = Array.from({ length: fibCount }, () => new RouteTable(plane.memory));
    const engine = new EngineRouter(plane, name, { types, role, fibs });
    return { type: "router", name, spec, id, engine, routing: new Routing(engine), interfaces: [] };
  }
  if (spec.type === "bridge") {
    const engine = new EngineBridge(plane, name, spec.learning);
    return { type: "bridge", name, spec, id, engine, mac: spec.mac ?? network.newMac(), interfaces: [] };
  }
  return { type: "host", name, spec, engine: new EngineHost(plane, name), open: spec.type !== "host", interfaces: [] };
}

export function checkTopologySize({ scenario, origin }: Network): void {
  if (scenario.nodes.size > MAX_NODES) throw limitError(origin, ["nodes"], `has more than the limit of ${MAX_NODES}`);
  if (scenario.links.size > MAX_LINKS) throw limitError(origin, ["links"], `has more than the limit of ${MAX_LINKS}`);
}

export async function buildTopology(network: Network): Promise<void> {
  const { scenario, setup } = network;
  const plan: Plan = {
    ids: assignIds(network),
    borders: new Set([...scenario.links.values()].flatMap((link) => (link.kind === "ipcc" ? link.between : []))),
    fibCount: usesPeerModel(scenario) ? 3 : 1,
  };
  await setup.each("Adding nodes", scenario.nodes, ([name, spec]) =>
    network.nodes.set(name, createNode(network, name, spec, plan)),
  );
  await setup.each("Adding links", scenario.links, ([name, spec]) => network.addLink(name, spec));
}
