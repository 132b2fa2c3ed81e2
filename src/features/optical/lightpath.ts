// A lightpath of a scenario: it asks until it gets a wavelength, and is a link while it has one.
import type { Timer } from "../../control/clock.js";
import { after, MILLISECOND } from "../../control/host.js";
import type { Crossing } from "../../control/obgp/signaling.js";
import type { Switch } from "../../network/failures.js";
import type { Network } from "../../network/network.js";
import { farEnd, type Interface, type Link, type RouterNode } from "../../network/nodes.js";
import { nextHopTo } from "../../network/routes/neighbors.js";
import type { NextHop } from "../../network/routes/routing.js";
import { networkOf, type Prefix } from "../../wire/address.js";
import type { TunnelResult } from "../tunnels/result.js";
import type { OpticalLayer, Site } from "./layer.js";
import type { LightpathSpec } from "./schema.js";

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

export interface LightpathPlan {
  spec: LightpathSpec;
  head: RouterNode;
  tail: RouterNode;
  link: Link;
  light: Switch;
}

export class Lightpath {
  readonly prefixes: Prefix[];
  /** The way into it, once its source knows that it is up. */
  nextHop: NextHop | undefined;
  private readonly site: Site;
  private crossing: Crossing | undefined;
  private spans: Interface[] = [];
  private timer: Timer;
  private attempts = 0;
  private blocked = 0;

  /** `retry` is the time from a refusal to the next attempt. */
  constructor(
    private readonly network: Network,
    private readonly layer: OpticalLayer,
    readonly plan: LightpathPlan,
    private readonly retry: number,
    private readonly onChange: () => void,
  ) {
    const { spec, head, tail } = plan;
    const hosts = tail.interfaces.flatMap(({ segment }) => segment.filter(({ node }) => node.type === "host"));
    this.prefixes = (spec.prefixes ?? hosts.flatMap(({ addresses }) => addresses)).map(networkOf);
    this.site = layer.siteOf(head) as Site;
    this.timer = network.clock.at(spec.start, () => this.request());
    if (spec.stop !== undefined) network.clock.at(spec.stop, () => this.stop());
  }

  /** The light goes out at once. The source learns of it when the signal arrives. */
  spanFailed(span: Link): void {
    if (this.spans.some(({ link }) => link === span)) this.plan.light(false);
  }

  tunnelResult(): TunnelResult {
    if (this.wavelength === undefined) return { state: "down", path: [] };
    return {
      state: "up",
      path: [this.plan.head.name, ...this.spans.map((end) => (farEnd(end) as Interface).node.name)],
    };
  }

  result(): LightpathResult {
    const { wavelength, attempts, blocked } = this;
    return wavelength === undefined ? { attempts, blocked } : { wavelength, attempts, blocked };
  }

  /** Counted from 1. Undefined while it is down. */
  private get wavelength(): number | undefined {
    const { crossing, plan } = this;
    return crossing !== undefined && plan.link.ends[0].up ? crossing.segment.wavelength + 1 : undefined;
  }

  private request(): void {
    const { head, tail } = this.plan;
    const events = { up: () => this.up(), down: () => this.down() };
    this.attempts++;
    this.crossing = this.site.domain.request(this.site.oxcs.indexOf(head), tail.id, events);
    if (this.crossing === undefined) this.down();
    else if (this.crossing.segment.exit.border === undefined) this.up();
  }

  private up(): void {
    const { link, light, tail } = this.plan;
    this.spans = this.layer.trace(this.site, this.crossing);
    this.nextHop = nextHopTo(...link.ends);
    // A span may have failed behind the acceptance, with the refusal still on its way.
    const last = this.spans.at(-1);
    if (last !== undefined && farEnd(last)?.node === tail) {
      link.wires[0].setDelay(this.spans.reduce((delay, end) => delay + (end.link as Link).spec.delay, 0));
      light(true);
    }
    this.onChange();
  }

  private down(): void {
    const refused = this.nextHop === undefined;
    if (refused) this.blocked++;
    this.darken();
    this.timer = after(this.network.clock, refused ? this.retry : RESTORATION_DELAY, () => this.request());
  }

  private stop(): void {
    this.timer.cancel();
    if (this.crossing !== undefined) this.site.domain.tearDown(this.crossing.id);
    this.darken();
  }

  private darken(): void {
    this.crossing = this.nextHop = undefined;
    this.spans = [];
    this.plan.light(false);
    this.onChange();
  }
}
