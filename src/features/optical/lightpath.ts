// A lightpath of a scenario: it asks until it gets a wavelength, and is a link while it has one.
import type { Timer } from "../../control/clock.js";
import { after, MILLISECOND } from "../../control/host.js";
import type { Crossing } from "../../control/obgp/signaling.js";
import type { Network } from "../../network/network.js";
import type { Link } from "../../network/nodes.js";
import { type Random, seededRandom } from "../../random.js";
import { sum } from "../../sum.js";
import type { TunnelResult } from "../tunnels/result.js";
import type { OpticalLayer, Site } from "./layer.js";
import { peerAlong } from "./peering.js";
import type { LightpathPlan } from "./plans.js";
import { opticalKeys } from "./schema.js";
import { across, type SpanEnd } from "./spans.js";

/** What a lightpath has in `tunnels`, beyond what every tunnel has. */
export interface LightpathResult {
  /** Of a lightpath that is up, counted from 1. */
  wavelength?: number;
  /** The times that a lightpath was asked for, and the times that it was refused. */
  attempts?: number;
  blocked?: number;
}

/** After a break, the time that the withdrawals get to spread before the source asks again. */
const RESTORATION_DELAY = 50 * MILLISECOND;
const FIRST_BACKOFF = 10 * MILLISECOND;

export class Lightpath {
  /** Whether its source knows it to be up. */
  accepted = false;
  /** Called when that changes. */
  onChange = (): void => {};
  private readonly site: Site;
  private readonly random: Random;
  private crossing: Crossing | undefined;
  private spans: SpanEnd[] = [];
  private endSessions: (() => void) | undefined;
  private timer: Timer;
  /** Path state says nothing of the way back, so a two-way lightpath passes over the wavelengths that were refused. */
  private refused: number[] = [];
  private backoff = FIRST_BACKOFF;
  private attempts = 0;
  private blocked = 0;

  constructor(
    private readonly network: Network,
    private readonly layer: OpticalLayer,
    readonly plan: LightpathPlan,
  ) {
    const { start = 0, stop } = plan.tunnel ?? {};
    this.site = layer.siteOf(plan.head);
    this.random = seededRandom(network.scenario.seed, `lightpath ${plan.link.name}`);
    this.timer = network.clock.at(start, () => this.request());
    if (stop !== undefined) network.clock.at(stop, () => this.stop());
  }

  /** Counted from 1. Undefined while it is down. */
  get wavelength(): number | undefined {
    const { crossing, plan } = this;
    return crossing !== undefined && plan.link.ends[0].up ? crossing.segment.wavelength + 1 : undefined;
  }

  /** The light goes out at once. The source learns of it when the signal arrives. */
  spanFailed(span: Link): void {
    if (this.spans.some(({ link }) => link === span)) this.plan.light(false);
  }

  tunnelResult(): TunnelResult {
    if (this.wavelength === undefined) return { state: "down", path: [] };
    return { state: "up", path: [this.plan.head.name, ...this.spans.map((end) => across(end).node.name)] };
  }

  result(): LightpathResult {
    const { wavelength, attempts, blocked } = this;
    return wavelength === undefined ? { attempts, blocked } : { wavelength, attempts, blocked };
  }

  private request(): void {
    const { head, tail, twoWay } = this.plan;
    const oxc = this.site.oxcs.get(head)?.exit as number;
    const events = { up: () => this.up(), down: () => this.down() };
    this.attempts++;
    for (const { id: destination } of this.layer.destinationsAt(tail))
      this.crossing ??= this.site.domain.request({ oxc, destination, twoWay, avoid: this.refused }, events);
    if (this.crossing === undefined) this.down();
    else if (this.crossing.segment.exit.border === undefined) this.up();
  }

  private up(): void {
    const { network, plan } = this;
    const crossing = this.crossing as Crossing;
    this.spans = this.layer.trace(this.site, crossing);
    [this.accepted, this.refused, this.backoff] = [true, [], FIRST_BACKOFF];
    // A span may have failed behind the acceptance, with the refusal still on its way.
    const last = this.spans.at(-1);
    if (last !== undefined && across(last).node === plan.tail) {
      const delay = sum(this.spans.map(({ link }) => (link as Link).spec.delay));
      if (plan.tunnel) for (const wire of plan.link.wires.slice(0, plan.twoWay ? 2 : 1)) wire.setDelay(delay);
      plan.light(true);
      if (!plan.tunnel) this.endSessions = peerAlong(network, plan, this.spans, crossing.segment.wavelength + 1);
    }
    this.onChange();
  }

  private down(): void {
    const wait = this.accepted ? RESTORATION_DELAY : this.noteRefusal();
    this.darken();
    this.timer = after(this.network.clock, wait, () => this.request());
  }

  /** Returns the time until the next attempt. Two heads that block each other's way back must not keep in step. */
  private noteRefusal(): number {
    const { keepalive } = opticalKeys.ofScenario(this.network).optical;
    this.blocked++;
    if (!this.plan.twoWay) return keepalive;
    this.refused = this.crossing === undefined ? [] : [...this.refused, this.crossing.segment.wavelength];
    this.backoff = Math.min(2 * this.backoff, keepalive);
    return Math.round(this.backoff * (1 - this.random() / 2));
  }

  private stop(): void {
    this.timer.cancel();
    if (this.crossing !== undefined) this.site.domain.tearDown(this.crossing.id);
    this.darken();
  }

  private darken(): void {
    this.endSessions?.();
    this.crossing = this.endSessions = undefined;
    [this.accepted, this.spans] = [false, []];
    this.plan.light(false);
    this.onChange();
  }
}
