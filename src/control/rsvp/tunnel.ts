// A tunnel at its head: it keeps one LSP up, or a diverse pair, and signals again after a failure.
import { addressHop, type RouteHop } from "../../wire/rsvp/route.js";
import type { Timer } from "../clock.js";
import { after, MILLISECOND, SECOND } from "../host.js";
import type { CrossConnect } from "./data-plane.js";
import { routeToward } from "./expand.js";
import { type Lsp, RATE_TOLERANCE } from "./lsp.js";
import type { Path } from "./messages.js";
import type { LspState, RsvpNode } from "./node.js";
import { advance, SETUP_TIME } from "./path.js";
import { type ErrorSpec, errorSpec } from "./refusal.js";
import type { TeRoute } from "./te-view.js";
import { fail, tearDown } from "./teardown.js";

export interface TunnelRequest
  extends Pick<Lsp, "name" | "kind" | "tail" | "bandwidth" | "setupPriority" | "holdPriority" | "adjacency"> {
  /** The hops after the head. Without it, CSPF chooses. */
  readonly route?: readonly RouteHop[];
  readonly protect?: boolean;
  /** Nanoseconds between looks for a cheaper route. */
  readonly reoptimize?: number;
  /** Called when the LSPs that are up change. */
  onChange?(tunnel: Tunnel): void;
}

export interface EstablishedLsp {
  readonly state: LspState;
  readonly crossConnect: CrossConnect;
  /** The way from the head to the tail. */
  readonly recorded: readonly RouteHop[];
  /** The part that the head could see, if it is to look for a cheaper one. */
  readonly planned?: TeRoute;
}

const FIRST_BACKOFF = 125 * MILLISECOND;
const MAX_BACKOFF = 8 * SECOND;
/** After this many refusals in a row the head backs off and forgets them. */
const MAX_CRANKBACKS = 16;
/** How long an LSP that was replaced stays up for the packets on it. */
const DRAIN_TIME = SECOND;
/** Where costs follow the load, the share by which a route must be cheaper, since a move changes the costs. */
const LEAST_GAIN = 0.1;
const MAX_LSP_ID = 0xffff;

export class Tunnel {
  /** The one that carries traffic, then the one that stands by. */
  lsps: readonly EstablishedLsp[] = [];
  /** Why an LSP is missing. */
  error?: ErrorSpec;
  private pending?: LspState;
  private timer?: Timer;
  /** Addresses of links that have failed or refused since the last success. */
  private avoided: number[] = [];
  private backoff = FIRST_BACKOFF;
  /** Called when it is first stopped. */
  onStop: (() => void) | undefined;
  private lastLspId = 0;
  private readonly states = new Set<LspState>();

  constructor(
    private readonly node: RsvpNode,
    readonly tunnelId: number,
    readonly request: TunnelRequest,
  ) {
    this.schedule(0);
  }

  stop(): void {
    this.timer?.cancel();
    for (const state of this.states) this.remove(state);
    this.pending = this.error = undefined;
    this.setLsps([]);
    this.onStop?.();
    this.onStop = undefined;
  }

  private get complete(): boolean {
    return this.lsps.length === (this.request.protect ? 2 : 1);
  }

  private schedule(delay: number): void {
    this.timer?.cancel();
    this.timer = after(this.node.host, delay, () => this.signal());
  }

  private signal(): void {
    const { node } = this;
    const path = this.nextPath();
    const planned = this.request.reoptimize ? routeToward(node, path.hop, path.lsp.tail, path) : undefined;
    if (this.complete && !this.isBetter(planned, path)) {
      this.rest();
      return;
    }
    this.lastLspId = path.lsp.lspId;
    const state = node.addState({
      path,
      head: {
        up: (crossConnect, { recorded }) => this.onUp({ state, crossConnect, recorded, planned }),
        down: (error) => this.onDown(state, error),
      },
    });
    this.states.add(state);
    this.pending = state;
    this.timer = after(node.host, SETUP_TIME, () => fail(node, state, errorSpec("timed-out", path.hop)));
    advance(node, state);
  }

  private isBetter(route: TeRoute | undefined, path: Path): boolean {
    const { planned } = this.lsps[0];
    if (route === undefined || planned === undefined) return false;
    const gain = this.node.linkCost === "residual" ? LEAST_GAIN : RATE_TOLERANCE;
    return route.cost < this.node.te.costNow(planned, path) * (1 - gain);
  }

  private nextPath(): Path {
    const { route, protect, reoptimize: _, onChange: __, ...wanted } = this.request;
    const head = this.node.host.routerId;
    const lspId = followingId(this.lastLspId, this.states);
    const partner = protect ? this.lsps[0] : undefined;
    const { lspId: partnerId = 0, pair: partnerPair } = partner?.state.path.lsp ?? {};
    const pair: Lsp["pair"] = { role: partnerPair?.role === "working" ? "protecting" : "working", partner: partnerId };
    const excluded = [...(partner?.recorded ?? []), ...this.avoided.map((address) => addressHop(address))];
    // A forwarding adjacency goes by the T-FIB, and by CSPF only where that way is refused or will not do.
    const byFib = wanted.adjacency && !protect && excluded.length === 0;
    const shared = wanted.kind === "mpls" && !protect;
    return {
      lsp: {
        ...wanted,
        shared,
        head,
        extendedId: head,
        tunnelId: this.tunnelId,
        lspId,
        pair: protect ? pair : undefined,
      },
      hop: head,
      refresh: this.node.refresh,
      route: route ?? (byFib ? [] : [addressHop(wanted.tail, true)]),
      recorded: [],
      excluded,
      replaced: shared && this.complete ? this.heldHops() : undefined,
      passOn: [],
    };
  }

  /** The record route leaves out the head's own link, which matters when that is a bundled one. */
  private heldHops(): RouteHop[] {
    const [{ crossConnect, recorded }] = this.lsps;
    const via = crossConnect.downstream?.via;
    return via?.kind === "star" ? [addressHop(via.address), ...recorded] : [...recorded];
  }

  private onUp(lsp: EstablishedLsp): void {
    if (lsp.state !== this.pending) {
      this.setLsps(this.lsps.map((known) => (known.state === lsp.state ? lsp : known)));
      return;
    }
    const replaced = this.complete ? this.lsps[0] : undefined;
    if (replaced) after(this.node.host, DRAIN_TIME, () => this.remove(replaced.state));
    this.pending = this.error = undefined;
    this.backoff = FIRST_BACKOFF;
    this.setLsps(replaced ? [lsp] : [...this.lsps, lsp]);
    this.rest();
  }

  /** After a success, or a look that found nothing better. */
  private rest(): void {
    this.avoided = [];
    this.timer?.cancel();
    if (!this.complete) this.schedule(0);
    else if (this.request.reoptimize) this.schedule(this.untilNextLook(this.request.reoptimize));
  }

  /** Where costs follow the load, LSPs that looked at one instant would all move to the same idle path, and back. */
  private untilNextLook(interval: number): number {
    return this.node.linkCost === "residual" ? Math.round(interval * (0.5 + this.node.random())) : interval;
  }

  private onDown(state: LspState, error: ErrorSpec): void {
    this.states.delete(state);
    const wasUp = this.lsps.some((lsp) => lsp.state === state);
    if (wasUp) this.setLsps(this.lsps.filter((lsp) => lsp.state !== state));
    else if (state === this.pending) this.pending = undefined;
    else return;
    if (this.complete) this.rest();
    else if (this.pending === undefined) this.retry(error, wasUp);
  }

  /** Goes around the link at fault at once. When that leads nowhere, waits and starts afresh. */
  private retry(error: ErrorSpec, wasUp: boolean): void {
    if (this.avoided.length === 0) this.error = error;
    const isNews = error.node !== this.node.host.routerId && !this.avoided.includes(error.node);
    if ((isNews || wasUp) && this.avoided.length < MAX_CRANKBACKS) {
      if (isNews) this.avoided.push(error.node);
      this.schedule(0);
      return;
    }
    this.avoided = [];
    this.schedule(this.backoff);
    this.backoff = Math.min(2 * this.backoff, MAX_BACKOFF);
  }

  private remove(state: LspState): void {
    if (this.states.delete(state)) tearDown(this.node, state);
  }

  private setLsps(lsps: EstablishedLsp[]): void {
    this.lsps = lsps;
    this.request.onChange?.(this);
  }
}

/** The next LSP ID that none of the tunnel's LSPs has. */
function followingId(last: number, states: ReadonlySet<LspState>): number {
  const id = (last % MAX_LSP_ID) + 1;
  return [...states].some(({ path }) => path.lsp.lspId === id) ? followingId(id, states) : id;
}
