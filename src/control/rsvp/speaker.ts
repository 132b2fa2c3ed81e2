import { IpProtocol } from "../../wire/ip.js";
import type { ControlInterface } from "../host.js";
import type { Direction } from "./admission.js";
import { type LspState, RsvpNode, type RsvpOptions } from "./node.js";
import { receive } from "./receive.js";
import { errorSpec } from "./refusal.js";
import { fail } from "./teardown.js";
import { Tunnel, type TunnelRequest } from "./tunnel.js";

/** RSVP-TE on one node. */
export class RsvpSpeaker {
  private readonly node: RsvpNode;
  private lastTunnelId = 0;

  constructor(options: RsvpOptions) {
    const { host } = options;
    this.node = new RsvpNode(options);
    host.onPacket(IpProtocol.rsvp, (packet, via) => receive(this.node, packet, via));
    host.onInterfaceChange((via) => this.interfaceChanged(via));
    for (const via of host.interfaces) if (via.kind === "star") this.node.admission.advertise(via);
  }

  /** Begins a tunnel from this node, and keeps it up until it is stopped. */
  signal(request: TunnelRequest): Tunnel {
    // The head works with the rate that the other nodes will read from the wire.
    const bandwidth = request.kind === "tdm" ? request.bandwidth : 8 * Math.fround(request.bandwidth / 8);
    return new Tunnel(this.node, ++this.lastTunnelId, { ...request, bandwidth });
  }

  /** Every LSP that begins, passes or ends here. */
  get states(): LspState[] {
    return [...this.node.states.values()];
  }

  reserved(via: ControlInterface, direction: Direction = "out"): number {
    return this.node.admission.reserved(via, direction);
  }

  /** Call when the edge gains or loses a core of the star. */
  coresChanged(via: ControlInterface): void {
    const { node } = this;
    const star = node.plane.starPort(via);
    const isLost = (on: ControlInterface | undefined, core: number | undefined): boolean =>
      on?.index === via.index && core !== undefined && !star.isCoreUp(core);
    node.admission.advertise(via);
    for (const state of this.states) {
      const { inCore, crossConnect } = state.reservation ?? {};
      if (isLost(state.upstream?.via, inCore) || isLost(crossConnect?.downstream?.via, crossConnect?.crossing?.core)) {
        fail(node, state, errorSpec("link-failed", node.host.routerId));
      }
    }
  }

  private interfaceChanged(via: ControlInterface): void {
    for (const state of via.up ? [] : this.states) {
      if ([state.upstream, state.onward?.neighbor].some((neighbor) => neighbor?.via.index === via.index)) {
        fail(this.node, state, errorSpec("link-failed", via.address));
      }
    }
  }
}
