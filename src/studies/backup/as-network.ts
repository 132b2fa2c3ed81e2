// One real BGP speaker for each AS, joined by pipes in virtual time, with routes to a single destination.
import { DEFAULT_TIMERS } from "../../control/bgp/config.js";
import { type Oscillation, OscillationMonitor } from "../../control/bgp/oscillation.js";
import type { Rule } from "../../control/bgp/policy.js";
import type { Session } from "../../control/bgp/session.js";
import { Speaker } from "../../control/bgp/speaker.js";
import { TimerQueue } from "../../control/clock.js";
import { MILLISECOND, SECOND } from "../../control/host.js";
import { pipe } from "../../control/stream.js";
import type { AsLink } from "../../paths/as-graph.js";
import { OPPOSITE } from "../../paths/relations.js";
import type { Random } from "../../random.js";

/** 203.0.113.0/24. */
const DESTINATION = { address: 0xcb00_7100, length: 24 };
/** A message's flight and processing, drawn for each link. */
const DELAY = { least: 10 * MILLISECOND, spread: 90 * MILLISECOND };
/** A node that has made one change this often will not stop. */
const LAPS_OF_DIVERGENCE = 20;
const EVENTS_BETWEEN_CHECKS = 64;

/** The guidelines, the usual valley-free rule, or for each AS its permitted AS paths, best first. */
export type Policy = "guidelines" | "valley-free" | ReadonlyMap<number, readonly number[][]>;

export interface Settling {
  converged: boolean;
  /** UPDATEs, up to convergence or to the proof of a cycle. */
  messages: number;
  /** Until the last change of a best route. */
  seconds: number;
  oscillation?: Oscillation;
}

function rankingRules(paths: readonly number[][]): Rule[] {
  return [...paths.map((asPath, place) => ({ asPath, localPref: paths.length - place })), { reject: true }];
}

export class AsNetwork {
  private readonly clock = new TimerQueue();
  private readonly monitor = new OscillationMonitor(this.clock);
  private readonly speakers = new Map<number, Speaker>();
  private readonly sessions = new Map<AsLink, Session[]>();
  private messages = 0;

  constructor(
    links: readonly AsLink[],
    origin: number,
    private readonly policy: Policy,
    private readonly mrai: number,
    private readonly random: Random,
  ) {
    for (const link of links) this.connect(link);
    this.speakerOf(origin).originate([DESTINATION]);
  }

  /** The AS path that an AS has chosen; undefined if it has no route. */
  pathOf(as: number): number[] | undefined {
    return this.speakerOf(as)
      .rib.lookup(DESTINATION.address)
      ?.best?.attributes.asPath?.flatMap(({ asns }) => asns);
  }

  fail(links: readonly AsLink[]): void {
    for (const session of links.flatMap((link) => this.sessions.get(link) ?? [])) session.stop("link down");
  }

  /** Runs until nothing is left to send, or the routes are seen to cycle. */
  settle(): Settling {
    const { clock, monitor } = this;
    const start = clock.now();
    let oscillation: Oscillation | undefined;
    for (let events = 1; oscillation === undefined && Number.isFinite(clock.nextTime()); events++) {
      clock.runUntil(clock.nextTime());
      if (events % EVENTS_BETWEEN_CHECKS === 0) [oscillation] = monitor.oscillations(LAPS_OF_DIVERGENCE);
    }
    const { messages } = this;
    this.messages = 0;
    const seconds = Math.max(0, monitor.lastChange - start) / SECOND;
    return { converged: oscillation === undefined, messages, seconds, oscillation };
  }

  private connect(link: AsLink): void {
    const { policy } = this;
    const delay = Math.round(DELAY.least + DELAY.spread * this.random());
    const transports = pipe(this.clock, [link.a + 1, link.b + 1], delay);
    const ends = [
      { local: link.a, as: link.b, relation: link.relation },
      { local: link.b, as: link.a, relation: OPPOSITE[link.relation] },
    ];
    const sessions = ends.map(({ local, as, relation }, side) => {
      const rules = typeof policy === "string" ? { relation } : { import: rankingRules(policy.get(local) ?? []) };
      return this.speakerOf(local).addPeer({
        name: `AS ${as}`,
        as,
        address: as + 1,
        transport: transports[side],
        ...rules,
      }).session;
    });
    for (const session of sessions) session.start();
    this.sessions.set(link, sessions);
  }

  private speakerOf(as: number): Speaker {
    const { clock, random, monitor } = this;
    const count = (counter: string): void => {
      if (counter === "sent.update") this.messages++;
    };
    // Without keepalives, a network that has converged has no timers left.
    const timers = { ...DEFAULT_TIMERS, holdTime: 0, mrai: this.mrai };
    const speaker =
      this.speakers.get(as) ??
      new Speaker(
        { clock, random, count },
        { as, id: as + 1, timers, backupRouting: this.policy === "guidelines" },
        {
          chosen: (destination, before) => monitor.note(`AS ${as}`, destination, before),
          sessionChanged: () => monitor.reset(),
        },
      );
    this.speakers.set(as, speaker);
    return speaker;
  }
}
