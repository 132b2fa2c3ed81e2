// The state of one RSVP node, which the message handlers share.
import type { Random } from "../../random.js";
import { IpProtocol } from "../../wire/ip.js";
import { emitRsvp, MessageType } from "../../wire/rsvp/message.js";
import type { RsvpObject } from "../../wire/rsvp/objects.js";
import type { Timer } from "../clock.js";
import { after, type ControlHost, SECOND } from "../host.js";
import type { Igp } from "../igp.js";
import { Admission } from "./admission.js";
import type { CrossConnect, DataPlane, Reachability } from "./data-plane.js";
import { Hellos } from "./hello.js";
import { Labels } from "./labels.js";
import { type Lsp, lspKey, type Neighbor, type Release, shareKey } from "./lsp.js";
import type { Path, Resv } from "./messages.js";
import type { ErrorSpec } from "./refusal.js";
import { type LinkCost, TeView } from "./te-view.js";

export interface RsvpOptions {
  host: ControlHost;
  igp: Igp;
  plane: DataPlane;
  /** Absent on a node without BGP. */
  reachability?: Reachability;
  /** Nanoseconds between refreshes, and between hellos; a `hello` of 0 sends none. */
  refresh?: number;
  hello?: number;
  cost?: LinkCost;
}

/** How the tunnel that began an LSP hears of it. */
export interface HeadEvents {
  up(crossConnect: CrossConnect, resv: Resv): void;
  /** The LSP is gone. */
  down(error: ErrorSpec): void;
}

/** The path state block, with the reservation that belongs to it. */
export interface LspState {
  /** As received. */
  readonly path: Path;
  readonly upstream?: Neighbor;
  readonly head?: HeadEvents;
  /** Where the Path goes next and what it says there. Absent at the tail. */
  onward?: Onward;
  reservation?: Reservation;
  readonly holds: Release[];
  readonly timers: Map<TimerName, Timer>;
}

export interface Onward {
  readonly neighbor: Neighbor;
  readonly path: Path;
  /** Set while an edge of this AS has yet to resolve the route. */
  readonly resolvingAs?: number;
}

export interface Reservation {
  readonly since: number;
  readonly crossConnect: CrossConnect;
  readonly received?: Resv;
  readonly sent?: Resv;
  readonly holds: Release[];
}

type TimerName = "path-refresh" | "path-expiry" | "resv-refresh" | "resv-expiry";
type MessageName = keyof typeof MessageType;

export const DEFAULT_REFRESH = 30 * SECOND;
export const DEFAULT_HELLO = SECOND;
/** State outlives this many lost refreshes: K in RFC 2205 section 3.7. */
const LOST_REFRESHES = 3;
const TTL = 255;
const NETWORK_CONTROL_TOS = 0xc0;
const ROUTER_ALERT = Uint8Array.of(0x94, 4, 0, 0);

export class RsvpNode {
  readonly host: ControlHost;
  readonly igp: Igp;
  readonly plane: DataPlane;
  readonly reachability?: Reachability;
  readonly refresh: number;
  readonly admission: Admission;
  readonly labels: Labels;
  readonly hellos: Hellos;
  readonly random: Random;
  readonly states = new Map<string, LspState>();
  /** By `shareKey`. */
  private readonly sharers = new Map<string, LspState[]>();
  readonly linkCost: LinkCost;
  private view?: TeView;
  private lastMessageId = 0;

  constructor({
    host,
    igp,
    plane,
    reachability,
    refresh = DEFAULT_REFRESH,
    hello = DEFAULT_HELLO,
    cost = "metric",
  }: RsvpOptions) {
    this.host = host;
    this.igp = igp;
    this.plane = plane;
    this.reachability = reachability;
    this.refresh = refresh;
    this.linkCost = cost;
    this.admission = new Admission(igp, plane);
    this.labels = new Labels(plane, igp);
    this.hellos = new Hellos(host, hello, (neighbor, object) => this.send(neighbor, "Hello", [object]));
    this.random = host.random("rsvp");
  }

  get te(): TeView {
    const links = this.igp.teLinks();
    if (this.view?.links !== links) this.view = new TeView(links, this.linkCost);
    return this.view;
  }

  isOwn(address: number): boolean {
    return address === this.host.routerId || this.host.interfaces.some((via) => via.address === address);
  }

  nextMessageId(): number {
    return ++this.lastMessageId;
  }

  addState(fields: Pick<LspState, "path" | "upstream" | "head">): LspState {
    const state: LspState = { ...fields, holds: [], timers: new Map() };
    this.states.set(lspKey(fields.path.lsp), state);
    this.sharers.set(shareKey(fields.path.lsp), [...this.sharersOf(fields.path.lsp), state]);
    return state;
  }

  removeState(state: LspState): void {
    const { lsp } = state.path;
    const others = this.sharersOf(lsp).filter((other) => other !== state);
    this.states.delete(lspKey(lsp));
    if (others.length > 0) this.sharers.set(shareKey(lsp), others);
    else this.sharers.delete(shareKey(lsp));
  }

  /** The LSP's own state, and those that it shares reservations with. */
  sharersOf(lsp: Lsp): LspState[] {
    return this.sharers.get(shareKey(lsp)) ?? [];
  }

  /**
   * A Path or PathTear of an MPLS LSP (`toward`) is addressed from head to tail, with Router Alert. All else is
   * addressed to the neighbor, as RFC 3473 section 10.2 has it for a control channel.
   */
  send({ via, address }: Neighbor, name: MessageName, objects: RsvpObject[], toward?: Lsp): void {
    const ttl = name === "Hello" ? 1 : TTL;
    const addressing =
      toward?.kind === "mpls"
        ? { source: toward.head, destination: toward.tail, options: ROUTER_ALERT }
        : { source: via.address, destination: address };
    const payload = emitRsvp({ type: MessageType[name], ttl, objects });
    if (!via.up) return;
    this.host.send(via, { ...addressing, protocol: IpProtocol.rsvp, ttl, tos: NETWORK_CONTROL_TOS, payload }, address);
    this.host.count("rsvp", `sent.${counterName(name)}`);
  }

  /** Replaces the state's timer of that name. */
  setTimer(state: LspState, name: TimerName, delay: number, action: () => void): void {
    state.timers.get(name)?.cancel();
    state.timers.set(name, after(this.host, delay, action));
  }

  /** From half to one and a half refresh periods, so that refreshes do not fall into step. */
  refreshDelay(): number {
    return Math.round(this.refresh * (0.5 + this.random()));
  }
}

/** How long state lives after a refresh that announced this period. */
export function lifetime(refresh: number): number {
  return (LOST_REFRESHES + 0.5) * 1.5 * refresh;
}

/** PathErr gives path-err. */
export function counterName(message: string): string {
  return message.replace(/\B[A-Z]/g, "-$&").toLowerCase();
}
