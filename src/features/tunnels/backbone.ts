// PBB-TE tunnels: where they attach, and those whose paths the scenario gives.
import type { PathRole } from "../../control/cfm/protection.js";
import type { Path } from "../../document/issues.js";
import type { Network } from "../../network/network.js";
import { type BridgeNode, farEnd, type Interface } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import { addEsps, backboneBridge, checkEsps, type EspEntry, interfaceToward } from "./esps.js";
import { listTunnel } from "./result.js";
import type { BackboneTunnel } from "./schema.js";
import { delayAlong, type EndPlace, ServiceEnd } from "./service-end.js";

/** The tunnel that has each I-SID, and each kind of customer frame, at a bridge. */
const claimsOf = perNetwork(() => new Map<string, string>());

function customerPort(network: Network, name: string, { attach, working }: BackboneTunnel, side: number): Interface {
  const path = ["tunnels", name, "attach", side];
  const customer = network.node(attach[side].node, path);
  const edge = working?.path.at(-side);
  if (edge !== undefined)
    return interfaceToward(network, backboneBridge(network, edge, ["tunnels", name, "working"]), customer.name, path);
  const port = customer.interfaces.map(farEnd).find((far) => far?.node.type === "bridge" && !far.node.spec.learning);
  if (port === undefined) throw network.origin.error(path, `${customer.name} has no link to a PBB-TE bridge; add one`);
  return port;
}

/** The two edge bridges of a tunnel, and their ports toward its customers. */
export function placesOf(network: Network, name: string, spec: BackboneTunnel): EndPlace[] {
  const customers = [0, 1].map((side) => customerPort(network, name, spec, side));
  const bridges = customers.map(({ node }) => node as BridgeNode);
  if (bridges[0] === bridges[1])
    throw network.origin.error(["tunnels", name, "attach"], "must be at two different bridges");
  return customers.map((customer, side) => ({ bridge: bridges[side], far: bridges[1 - side], customer, side }));
}

function claimsAt({ bridge, customer, side }: EndPlace, { isid, attach }: BackboneTunnel): string[] {
  const { cvid, svid } = attach[side];
  const frames = svid !== undefined ? `S-VID ${svid}` : cvid !== undefined ? `C-VID ${cvid}` : "all frames";
  return [`I-SID ${isid} at ${bridge.name}`, `${frames} of ${customer.name} at ${bridge.name}`];
}

/** Checks and makes a tunnel's two ends, which have no paths yet. */
export function addServiceEnds(
  network: Network,
  name: string,
  spec: BackboneTunnel,
  isProtected: boolean,
): { ends: ServiceEnd[]; remove(): void } {
  const places = placesOf(network, name, spec);
  const claims = places.flatMap((place) => claimsAt(place, spec));
  const owners = claimsOf(network);
  if (spec.attach.some(({ cvid, svid }) => cvid !== undefined && svid !== undefined)) {
    throw network.origin.error(
      ["tunnels", name, "attach"],
      "a service goes by the outer tag alone; give `cvid` or `svid`",
    );
  }
  const taken = claims.find((claim) => owners.has(claim));
  if (taken !== undefined)
    throw network.origin.error(["tunnels", name], `tunnel ${owners.get(taken)} already has ${taken}`);
  for (const claim of claims) owners.set(claim, name);
  const ends = places.map((place) => new ServiceEnd(network, spec, place, isProtected));
  const remove = (): void => {
    for (const claim of claims) owners.delete(claim);
    for (const end of ends) end.remove();
  };
  return { ends, remove };
}

interface Route {
  role: PathRole;
  vid: number;
  names: string[];
  /** For each direction, the interface by which it leaves each bridge but the last. */
  steps: Interface[][];
  entries: EspEntry[];
}

function planRoute(
  network: Network,
  role: PathRole,
  { path: names, vid }: { path: string[]; vid: number },
  path: Path,
): Route {
  const bridges = names.map((bridge, index) => backboneBridge(network, bridge, [...path, "path", index]));
  if (new Set(bridges).size < bridges.length) throw network.origin.error([...path, "path"], "passes a bridge twice");
  const directions = [bridges, bridges.toReversed()];
  const steps = directions.map((order) =>
    order.slice(1).map((next, index) => interfaceToward(network, order[index], next.name, [...path, "path"])),
  );
  const entries = directions.flatMap((order, side) =>
    order.map(
      (bridge, index): EspEntry => ({
        bridge,
        vid,
        address: order[order.length - 1].mac,
        port: steps[side][index]?.index ?? "here",
      }),
    ),
  );
  return { role, vid, names, steps, entries };
}

function planRoutes(network: Network, name: string, spec: BackboneTunnel): Route[] {
  const path = ["tunnels", name];
  const roles = (["working", "protection"] as const).flatMap((role) => (spec[role] ? [{ role, esp: spec[role] }] : []));
  const [working, protection] = roles.map(({ role, esp }) => planRoute(network, role, esp, [...path, role]));
  if (working?.role !== "working") throw network.origin.error([...path, "working"], "is missing; add it");
  if (protection === undefined) return [working];
  if (protection.names[0] !== working.names[0] || protection.names.at(-1) !== working.names.at(-1)) {
    throw network.origin.error(
      [...path, "protection", "path"],
      "must start and end at the same bridges as the working path",
    );
  }
  if (protection.vid === working.vid)
    throw network.origin.error([...path, "protection", "vid"], "must differ from the working path's");
  return [working, protection];
}

/** Checks a tunnel whose paths are given, writes it into its bridges, and returns what removes it. */
export function addBackboneTunnel(network: Network, name: string, spec: BackboneTunnel): () => void {
  const routes = planRoutes(network, name, spec);
  const entries = routes.flatMap((route) => route.entries);
  checkEsps(network, entries, ["tunnels", name]);
  const service = addServiceEnds(network, name, spec, routes.length > 1);
  const { ends } = service;
  const removeEsps = addEsps(network, entries);
  for (const { role, vid, steps } of routes) {
    for (const [side, end] of ends.entries())
      end.setPath(role, { vid, via: steps[side][0], delay: delayAlong(steps[side]) });
  }
  let removed = false;
  const unlist = listTunnel(network, name, () => {
    const used = ends.map((end) => routes[end.active === "working" ? 0 : 1]);
    const up = ends.every((end, side) => end.up && used[side].steps[side].every((via) => via.up));
    const switches = ends.flatMap((end) => end.switches.map((change) => ({ ...change, node: end.place.bridge.name })));
    return {
      state: up ? "up" : "down",
      path: used[0].names,
      active: used[0].role,
      ...(used[0] !== used[1] && { mismatch: true }),
      switches: switches.sort((a, b) => a.atNs - b.atNs),
    };
  });
  return () => {
    if (removed) return;
    removed = true;
    unlist();
    service.remove();
    removeEsps();
  };
}
