// The routers around a star, whatever its cores are. A named edge is a router of the scenario. A numbered edge is a
// pair of routers of its own, one for each direction, and packets that reach the far one leave the network.
import type { Path } from "../../document/issues.js";
import { didYouMean } from "../../document/near-miss.js";
import type { Attachment, EdgeAttachments } from "../../engine/fabric/star.js";
import { RouteTable } from "../../engine/route-table.js";
import { EngineRouter } from "../../engine/router.js";
import type { RouteList } from "../../formats/routes.js";
import { setLanes } from "../../network/capacity.js";
import type { Network } from "../../network/network.js";
import type { Interface } from "../../network/nodes.js";
import { joinInterfaces } from "../../network/segments.js";
import { offerCapture } from "../capture/feature.js";
import { readScenarioRoutes, spreadRoute } from "../static-routes/files.js";
import type { StarSpec } from "./schema.js";

/** Numbered edges have a /16 each from 240.0.0.0, which is reserved, and so in no real table or capture. */
const FIRST_SUBNET = 0xf0000000;
const SUBNET_LENGTH = 16;

export interface StarEdge extends EdgeAttachments {
  /** Of its port on the star. */
  mac: number;
  /** The port by which the star's own traffic comes in. Without one, that is the router's own. */
  entry?: Attachment["port"];
  /** Of a named edge. */
  interface?: Interface;
}

export interface StarEdges {
  names: string[];
  members: StarEdge[];
  /** A route file, and the table whose hop for each route is its edge plus one, or beyond those if it drops. */
  routing?: { routes: RouteList; table: RouteTable };
}

export const edgeNames = ({ edges }: StarSpec): string[] =>
  typeof edges === "number" ? Array.from({ length: edges }, (_, edge) => String(edge)) : edges;

/** The number of the edge that the scenario names at `path`. */
export function edgeNamed({ origin }: Network, names: readonly string[], name: string, path: Path): number {
  const edge = names.indexOf(name);
  if (edge >= 0) return edge;
  const fix = names[0] === "0" ? `give a number from 0 to ${names.length - 1}` : didYouMean(name, names);
  throw origin.error(path, `the star has no edge "${name}"; ${fix}`);
}

/** An Ethernet star goes by MAC addresses alone. */
const peerOf = ({ type }: StarSpec, edge: number): number | undefined => (type === "ethernet" ? undefined : edge);

const subnetOf = (edge: number): number => FIRST_SUBNET + edge * 2 ** (32 - SUBNET_LENGTH);

/** An IPv4 address that leads to an edge. For a named one, ask once addresses are assigned. */
export function addressOf({ members }: StarEdges, edge: number): number {
  return (members[edge].interface?.addresses[0].address as number | undefined) ?? subnetOf(edge) + 1;
}

/** Tells the named edges of a failure, a repair or a new core. `sharesOf` gives, by core, what works of an edge's rate. */
export function followCores(network: Network, { members }: StarEdges, sharesOf: (edge: number) => number[]): void {
  const named = members.flatMap(({ interface: at }, edge) => (at ? { at, shares: sharesOf(edge) } : []));
  for (const { at, shares } of named)
    network.setInterfaceUp(
      at,
      shares.some((share) => share > 0),
    );
  for (const { at, shares } of named)
    setLanes(
      at,
      shares.map((share) => share * at.rate),
    );
}

function namedEdges(network: Network, name: string, spec: StarSpec, names: string[], rate: number): StarEdges {
  const { origin } = network;
  if (spec.routes !== undefined) {
    throw origin.error(["stars", name, "routes"], "needs numbered edges; give the routers a `table` instead");
  }
  const interfaces = names.map((router, edge) => {
    const path = ["stars", name, "edges", edge];
    if (names.indexOf(router) !== edge) throw origin.error(path, `${router} is listed twice; remove one`);
    const node = network.node(router, path, "router");
    return network.addInterface(node, { name, kind: "star", rate, cost: 1, mtu: spec.mtu, edge: peerOf(spec, edge) });
  });
  joinInterfaces(network, interfaces);
  const members = interfaces.map((each) => {
    const attachment = { station: each.node.engine, port: each.port };
    return { ingress: attachment, egress: attachment, mac: each.mac, interface: each };
  });
  return { names, members };
}

/** Without a route file, each /8 of either IP version goes to an edge, so that any replayed packet has a way. */
function addCatchAll(table: RouteTable, edges: number): void {
  for (let first = 0; first < 256; first++) {
    const v6 = new Uint8Array(16).fill(first, 0, 1);
    for (const address of [first * 2 ** 24, v6]) table.add({ address, length: 8 }, (first % edges) + 1);
  }
}

async function numberedEdges(network: Network, name: string, spec: StarSpec, names: string[]): Promise<StarEdges> {
  const { plane, types } = network;
  const table = new RouteTable(plane.memory);
  const routes = spec.routes === undefined ? undefined : await readScenarioRoutes(network, spec.routes);
  for (const edge of names.keys()) table.add({ address: subnetOf(edge), length: SUBNET_LENGTH }, edge + 1);
  const [exitHop, dropHop] = [names.length + 1, names.length + 2];
  if (routes === undefined) addCatchAll(table, names.length);
  else table.load(routes, (index) => (routes.drops(index) ? dropHop : spreadRoute(routes, index, names.length) + 1));
  const macs = names.map(() => network.newMac());
  const outside = network.newMac();
  const exits: number[][] = [];
  let first: EngineRouter | undefined;
  const addRouter = (edge: number): EngineRouter => {
    const router = new EngineRouter(plane, `${name}.edge${edge}`, { types, fibs: [table] });
    const inner = router.addPort(macs[edge]);
    const { port: outer, sink } = router.addExit(macs[edge]);
    inner.mtu = spec.mtu;
    exits[edge].push(sink.channel);
    if (first === undefined) {
      for (const [other, mac] of macs.entries())
        router.addHop({ port: inner.index, neighbor: { mac, peer: peerOf(spec, other) } });
      router.addHop({ port: outer.index, neighbor: { mac: outside } });
      router.addHop("no-route");
      first = router;
    }
    router.shareHops(first, edge + 1, exitHop);
    return router;
  };
  const members = names.map((_, edge): StarEdge => {
    exits.push([]);
    const [ingress, egress] = [addRouter(edge), addRouter(edge)].map((station) => ({
      station,
      port: station.ports[0],
    }));
    for (const key of [`${name}.edge${edge}`, `${name}.${edge}`]) offerCapture(network, key, exits[edge]);
    return { ingress, egress, mac: macs[edge], entry: ingress.station.ports[1] };
  });
  offerCapture(network, name, exits.flat());
  return { names, members, routing: routes && { routes, table } };
}

/** `rate` is what an edge can send into the star. */
export async function buildEdges(network: Network, name: string, spec: StarSpec, rate: number): Promise<StarEdges> {
  const names = edgeNames(spec);
  return typeof spec.edges === "number"
    ? numberedEdges(network, name, spec, names)
    : namedEdges(network, name, spec, names, rate);
}
