import { LimitError } from "../../errors.js";
import { IpProtocol } from "../../wire/ip.js";
import type { ControlInterface } from "../host.js";
import type { Direction } from "./data-plane.js";
import { wireRate } from "./lsp.js";
import { type LspState, RsvpNode, type RsvpOptions } from "./node.js";
import { receive } from "./receive.js";
import { errorSpec } from "./refusal.js";
import { fail } from "./teardown.js";
import { Tunnel, type TunnelRequest } from "./tunnel.js";

const MAX_TUNNEL_ID = 0xffff;

/** RSVP-TE on one node. */
export class RsvpSpeaker {
  private readonly node: RsvpNode;
  /** Those that have not been stopped, by their IDs. */
  private readonly tunnels = new Map<number, Tunnel>();
  private lastTunnelId = 0;

  constructor(options: RsvpOptions) {
    const { host } = options;
    this.node = new RsvpNode(options);
    host.onPacket(IpProtocol.rsvp, (packet, via) => receive(this.node, packet, via));
    host.onInterfaceChange((via) => this.interfaceChanged(via));
    host.onCapacityChange((via) => this.starChanged(via));
    for (const via of host.interfaces) if (via.kind === "star") this.starChanged(via);
  }

  /** Begins a tunnel from this node, and keeps it up until it is stopped. */
  signal(request: TunnelRequest): Tunnel {
    if (this.tunnels.size === MAX_TUNNEL_ID) {
      throw new LimitError(`${this.node.host.name} cannot have more than ${MAX_TUNNEL_ID} tunnels at once`);
    }
    const bandwidth = request.kind === "tdm" ? request.bandwidth : wireRate(request.bandwidth);
    // IDs go round, so that other nodes have long forgotten a tunnel when its ID is used again.
    do this.lastTunnelId = (this.lastTunnelId % MAX_TUNNEL_ID) + 1;
    while (this.tunnels.has(this.lastTunnelId));
    const tunnel = new Tunnel(this.node, this.lastTunnelId, { ...request, bandwidth });
    tunnel.onStop = () => this.tunnels.delete(tunnel.tunnelId);
    this.tunnels.set(tunnel.tunnelId, tunnel);
    return tunnel;
  }

  /** Every LSP that begins, passes or ends here. */
  get states(): LspState[] {
    return [...this.node.states.values()];
  }

  reserved(via: ControlInterface, direction: Direction = "out"): number {
    return this.node.admission.reserved(via, direction);
  }

  /** The edge has gained or lost a core or a wavelength. */
  starChanged(via: ControlInterface): void {
    this.node.admission.resize(via);
  }

  private interfaceChanged(via: ControlInterface): void {
    for (const state of via.up ? [] : this.states) {
      if ([state.upstream, state.onward?.neighbor].some((neighbor) => neighbor?.via.index === via.index)) {
        fail(this.node, state, errorSpec("link-failed", via.address));
      }
    }
  }
}
