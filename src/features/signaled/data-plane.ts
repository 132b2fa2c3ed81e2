// Writes what RSVP decides into a node's tables.
import { after, type ControlInterface, SECOND } from "../../control/host.js";
import type { CrossConnect, DataPlane } from "../../control/rsvp/data-plane.js";
import { espOf } from "../../control/rsvp/labels.js";
import type { Label, Neighbor, Release } from "../../control/rsvp/lsp.js";
import { releaseAll } from "../../control/rsvp/teardown.js";
import { InputError } from "../../errors.js";
import type { ControlNode } from "../../network/control/host.js";
import type { Network } from "../../network/network.js";
import type { BridgeNode, RouterNode } from "../../network/nodes.js";
import type { NextHop } from "../../network/routes/routing.js";
import { perNetwork } from "../../network/state.js";
import { addEsps, checkEsps, type EspEntry } from "../tunnels/esps.js";
import { labelsOf } from "../tunnels/labels.js";
import { tunnelKeys } from "../tunnels/schema.js";
import { type ReservingPort, starPort } from "./star-port.js";

/** How long a label rests before it is used again, so that no packet on its way lands in another LSP. */
const LABEL_REST = SECOND;

/** Sets up what rides on a tunnel's cross-connect at one node, and returns what undoes that. */
export type Rider = (node: ControlNode, crossConnect: CrossConnect) => Release | undefined;

/** By `riderKey`. */
export const ridersOf = perNetwork(() => new Map<string, Rider>());
export const riderKey = (head: number, tunnelId: number): string => `${head}/${tunnelId}`;

const staticVidsOf = perNetwork((network): ReadonlySet<number> => {
  const tunnels = [...tunnelKeys.ofScenario(network).tunnels.values()].flatMap((spec) =>
    spec.type === "pbb-te" ? [spec.working, spec.protection] : [],
  );
  const listed = network.nodesOfType("bridge").flatMap((bridge) => tunnelKeys.ofBridge(bridge).esps);
  return new Set([...tunnels, ...listed].flatMap((esp) => esp?.vid ?? []));
});

/** Where the head of an MPLS LSP sends its packets. */
export function headHop(router: RouterNode, { downstream, outLabel }: CrossConnect): NextHop {
  const { via, address } = downstream as Neighbor;
  return { via: router.interfaces[via.index], address, labels: outLabel };
}

export class EngineDataPlane implements DataPlane {
  readonly backboneMac: number;
  readonly staticVids: ReadonlySet<number>;
  private readonly ports: (ReservingPort | undefined)[];

  constructor(
    private readonly network: Network,
    private readonly node: ControlNode,
  ) {
    this.backboneMac = node.type === "bridge" ? node.mac : 0;
    this.staticVids = staticVidsOf(network);
    this.ports = node.interfaces.map((at) => (at.kind === "star" ? starPort(network, at) : undefined));
  }

  starPort({ index }: ControlInterface): ReservingPort {
    return this.ports[index] as ReservingPort;
  }

  takeLabel(holds: Release[]): number {
    // A bridge has no labels, and refuses the LSP when it comes to connect it.
    if (this.node.type !== "router") return 0;
    const space = labelsOf(this.node);
    const label = space.take();
    holds.push(() => after(this.network.clock, LABEL_REST, () => space.release(label)));
    return label;
  }

  connect(crossConnect: CrossConnect): Release | undefined {
    const { network, node } = this;
    const { lsp, downstream, crossing } = crossConnect;
    if ((node.type === "bridge") !== (lsp.kind === "pbb-te")) return undefined;
    const holds: Release[] = [];
    if (downstream && crossing) {
      const release = this.starPort(downstream.via).reserve(lsp, downstream.address, crossing);
      if (release === undefined) return undefined;
      holds.push(release);
    }
    if (node.type === "bridge") {
      const remove = connectEsps(network, node, crossConnect);
      if (remove === undefined) return undefined;
      holds.push(remove);
    } else if (lsp.kind === "mpls" && crossConnect.inLabel) {
      holds.push(connectLabel(node, crossConnect.inLabel[0], crossConnect));
    }
    const rider = ridersOf(network).get(riderKey(lsp.head, lsp.tunnelId))?.(node, crossConnect);
    if (rider) holds.push(rider);
    return () => releaseAll(holds);
  }
}

function connectLabel(
  { engine, routing, interfaces }: RouterNode,
  label: number,
  { downstream, outLabel }: CrossConnect,
): Release {
  if (downstream && outLabel) {
    const hop = routing.hopFor([{ via: interfaces[downstream.via.index], address: downstream.address }]);
    engine.setLabel(label, { action: "swap", label: outLabel[0], hop });
  } else {
    engine.setLabel(label, { action: "pop" });
  }
  return () => engine.setLabel(label, undefined);
}

/** An entry for each direction. Undefined if a static entry is in the way. */
function connectEsps(network: Network, bridge: BridgeNode, crossConnect: CrossConnect): Release | undefined {
  const { inLabel, outLabel, upstreamLabel, upstream, downstream } = crossConnect;
  const entry = (label: Label | undefined, next: Neighbor | undefined): EspEntry => {
    const { mac: address, vid } = espOf(label as Label);
    return { bridge, address, vid, port: next?.via.index ?? "here" };
  };
  const entries = [entry(outLabel ?? inLabel, downstream), entry(upstreamLabel, upstream)];
  try {
    checkEsps(network, entries, []);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
  return addEsps(network, entries);
}
