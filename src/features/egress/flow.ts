// One flow's guarantee: a reserved LSP to its egress, and the table entries that send its packets along it and out.
import { after, SECOND } from "../../control/host.js";
import type { TeLink } from "../../control/igp.js";
import type { Tunnel } from "../../control/rsvp/tunnel.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import type { NextHop } from "../../network/routes/routing.js";
import type { Prefix } from "../../wire/address.js";
import { addressHop } from "../../wire/rsvp/route.js";
import { headHop } from "../signaled/data-plane.js";
import { runSession } from "../signaled/session.js";
import { labelsOf } from "../tunnels/labels.js";
import type { Offer } from "./offers.js";

/** How long an LSP may take to come up, and how long a label outlives it for the packets on their way. */
const GRACE = SECOND;

export class GuaranteedFlow {
  /** Where it leaves the AS, while it has an egress. */
  offer: Offer | undefined;
  /** Whether packets follow the choice. */
  up = false;
  private dueBy = 0;
  private removeLsp: (() => void) | undefined;

  constructor(
    private readonly network: Network,
    readonly name: string,
    readonly ingress: RouterNode,
    readonly prefix: Prefix,
    readonly bandwidth: number,
    private readonly onLspLost: () => void,
  ) {}

  /** Its LSP has failed, or was never accepted. */
  get broken(): boolean {
    return this.offer !== undefined && !this.up && this.network.clock.now() >= this.dueBy;
  }

  /**
   * The egress router's own best route may lead to another egress, so packets carry an inner label that names the
   * chosen neighbor.
   */
  connect(offer: Offer, path: readonly TeLink[]): void {
    const { network, name, ingress, bandwidth } = this;
    const { egress, nextHop } = offer;
    this.offer = offer;
    this.dueBy = network.clock.now() + GRACE;
    if (egress === ingress) {
      this.route(nextHop);
      return;
    }
    const exitLabel = labelsOf(egress).take();
    egress.engine.setLabel(exitLabel, { action: "pop", hop: egress.routing.hopFor([nextHop]) });
    const onChange = ({ lsps: [active] }: Tunnel): void => {
      const lost = this.up && active === undefined;
      const hop = active && headHop(ingress, active.crossConnect);
      this.route(hop && { ...hop, labels: [...(hop.labels ?? []), exitLabel] });
      if (lost) this.onLspLost();
    };
    const route = path.map(({ remoteAddress }) => addressHop(remoteAddress));
    const stop = runSession(network, {
      name,
      head: ingress,
      tail: egress,
      request: { kind: "mpls", bandwidth, route, onChange },
    });
    this.removeLsp = () => {
      stop();
      after(network.clock, GRACE, () => labelsOf(egress).release(exitLabel));
    };
  }

  /** Its packets go back to BGP's best route, with no guarantee. */
  disconnect(): void {
    this.route(undefined);
    this.removeLsp?.();
    this.offer = this.removeLsp = undefined;
  }

  private route(nextHop: NextHop | undefined): void {
    const { routing } = this.ingress;
    this.up = nextHop !== undefined;
    routing.setTunnelRoute(this, this.prefix, nextHop && routing.hopFor([nextHop]));
  }
}
