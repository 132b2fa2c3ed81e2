// Generated and replayed traffic that enters at a star's edges.
import type { Path } from "../../document/issues.js";
import { FrameKind } from "../../engine/layout/core.js";
import { drawAddresses } from "../../formats/routes.js";
import type { Network } from "../../network/network.js";
import { seededRandom } from "../../random.js";
import { addReplay } from "../traffic/replay.js";
import type { ReplaySpec } from "../traffic/schema.js";
import { type Aim, addGenerated, circleOf } from "../workloads/generated.js";
import type { GeneratedSpec } from "../workloads/schema.js";
import { edgeNamed, type StarEdges } from "./edges.js";
import type { TrafficSite } from "./sites.js";

const ROUTED_ADDRESSES = 2 ** 18;

/** Each edge draws from the routed addresses that lie behind the others. */
function aimByRoutes(network: Network, { names, routing }: StarEdges, name: string, path: Path): Aim {
  if (routing === undefined) throw network.origin.error(path, "needs a route file; give the star `routes`");
  const addresses = drawAddresses(routing.routes, 4, ROUTED_ADDRESSES, seededRandom(network.scenario.seed, name));
  if (addresses.length === 0) throw network.origin.error(path, "needs IPv4 routes, and the star's file has none");
  const behind = names.map((): number[] => []);
  for (const address of addresses) {
    behind[(routing.table.match(address)?.hop ?? 1) - 1]?.push(address);
  }
  const routed = behind.flat();
  const stretch = circleOf(network, routed);
  return (edge) => {
    const start = behind.slice(0, edge + 1).reduce((sum, list) => sum + list.length, 0);
    const others = routed.length - behind[edge].length;
    return others === 0 ? undefined : { share: 1, destinations: stretch(start, others) };
  };
}

export function addStarPackets(
  network: Network,
  name: string,
  spec: GeneratedSpec,
  { edges, group }: TrafficSite,
): Promise<void> {
  const routed =
    spec.pattern === "routed" ? aimByRoutes(network, edges, name, ["traffic", name, "pattern"]) : undefined;
  return addGenerated(network, name, spec, group, routed);
}

export function addReplayed(
  network: Network,
  name: string,
  spec: ReplaySpec & { edge: string },
  { edges }: TrafficSite,
): Promise<void> {
  const { entry, ingress } = edges.members[edgeNamed(network, edges.names, spec.edge, ["traffic", name, "edge"])];
  return addReplay(network, name, spec, { port: (entry ?? ingress.port).at, kind: FrameKind.Arrive });
}
