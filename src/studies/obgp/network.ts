// The control shell's speakers, joined at call level: messages pass as values, and a set-up takes no time.
import type { ObgpProtocol, RoutingMessage } from "../../control/obgp/messages.js";
import type { Segment } from "../../control/obgp/resources.js";
import { ObgpSpeaker } from "../../control/obgp/speaker.js";
import type { Spectrum } from "../../paths/spectrum.js";
import type { Random } from "../../random.js";
import type { BorderRef, Placement } from "./placement.js";

/** Transfer and processing of one message, in the unit of the keepalive interval. */
const MESSAGE_DELAY = 0.01;
/** Delivered messages leave the queue in batches of this size. */
const COMPACT_AFTER = 256;

export interface Lightpath {
  source: Placement["sources"][number];
  destination: number;
  hops: { domain: number; segment: Segment }[];
}

interface Delivery {
  time: number;
  to: BorderRef;
  message: RoutingMessage;
  /** It is an update that the event under `trace` has led to. */
  traced: boolean;
}

/** Where the paper is silent. */
export interface Choices {
  twoWay?: boolean;
  /** For a random choice of wavelengths. */
  wavelengths?: Random;
}

export class OpticalNetwork {
  readonly speakers: ObgpSpeaker[];
  now = 0;
  /** Messages sent so far. Keepalives count whether or not they carry path state. */
  updates = 0;
  keepalives = 0;
  /** When the last update, and the last keepalive with path state, arrives or arrived. */
  lastUpdate = 0;
  lastState = 0;
  /** The updates that the last `trace` has led to, and when the last of them arrives or arrived. */
  traced = { updates: 0, last: 0 };
  private tracing = false;
  /** By domain and border. */
  private readonly farEnd: BorderRef[][];
  /** Every message takes equally long, so this is in order of time. */
  private inTransit: Delivery[] = [];
  private delivered = 0;
  /** Each domain's place in the keepalive interval, earliest first. */
  private readonly turns: { domain: number; phase: number }[];
  private turnsTaken = 0;

  constructor(
    protocol: ObgpProtocol,
    spectrum: Spectrum,
    readonly placement: Placement,
    readonly keepalive: number,
    random: Random,
    private readonly choices: Choices = {},
  ) {
    const { domains, links } = placement;
    this.speakers = domains.map(
      (config, domain) =>
        new ObgpSpeaker(
          protocol,
          spectrum,
          config,
          (border, message) => this.post(domain, border, message),
          choices.wavelengths,
        ),
    );
    this.farEnd = domains.map(() => []);
    for (const [a, b] of links) {
      this.farEnd[a.domain][a.border] = b;
      this.farEnd[b.domain][b.border] = a;
    }
    this.turns = domains.map((_, domain) => ({ domain, phase: random() })).sort((a, b) => a.phase - b.phase);
    for (let link = 0; link < links.length; link++) this.setLink(link, true);
  }

  /** Follows the updates that an event sets off, apart from those that requests and keepalives do meanwhile. */
  trace(event: () => void): void {
    [this.traced, this.tracing] = [{ updates: 0, last: this.now }, true];
    event();
    this.tracing = false;
  }

  /** The caller releases the lightpaths of a link that fails. */
  setLink(link: number, up: boolean): void {
    const ends = this.placement.links[link];
    this.inTransit = this.inTransit.slice(this.delivered).filter(({ to }) => !ends.includes(to));
    this.delivered = 0;
    for (const { domain, border } of ends) {
      this.speakers[domain].setSession(border, up);
      this.speakers[domain].sendUpdates();
    }
  }

  advance(until: number): void {
    const { turns, inTransit } = this;
    for (;;) {
      const turn = turns[this.turnsTaken % turns.length];
      const turnTime = (Math.floor(this.turnsTaken / turns.length) + turn.phase) * this.keepalive;
      const arrival = this.delivered < inTransit.length ? inTransit[this.delivered].time : Infinity;
      this.now = Math.min(turnTime, arrival, until);
      if (this.now === arrival) {
        this.deliver();
      } else if (this.now === turnTime) {
        this.turnsTaken++;
        this.sendKeepalives(turn.domain);
      } else return;
    }
  }

  /** Runs until reachability has converged. */
  finishUpdates(): void {
    while (this.now < this.lastUpdate) this.advance(this.lastUpdate);
  }

  /** Runs until a whole round of keepalives has had nothing to say. */
  settle(): void {
    do this.advance(this.now + this.keepalive + MESSAGE_DELAY);
    while (Math.max(this.lastUpdate, this.lastState) + this.keepalive > this.now);
  }

  /** The source decides on what it has heard; each later domain finds out whether the wavelength is really free. */
  setUp(source: Lightpath["source"], destination: number): Lightpath | undefined {
    const hops: Lightpath["hops"] = [];
    const { twoWay } = this.choices;
    let { domain } = source;
    let segment = this.speakers[domain].originate({ oxc: source.oxc, destination, twoWay });
    while (segment !== undefined) {
      hops.push({ domain, segment });
      if (segment.exit.border === undefined) {
        for (const hop of hops) this.speakers[hop.domain].sendUpdates();
        return { source, destination, hops };
      }
      const next = this.farEnd[domain][segment.exit.index];
      if (hops.some((hop) => hop.domain === next.domain)) break;
      domain = next.domain;
      segment = this.speakers[domain].extend(next.border, destination, segment.wavelength, twoWay);
    }
    this.release(hops);
    return undefined;
  }

  release(hops: Lightpath["hops"]): void {
    for (const { domain, segment } of hops) {
      this.speakers[domain].resources.release(segment);
      this.speakers[domain].sendUpdates();
    }
  }

  private sendKeepalives(domain: number): void {
    const speaker = this.speakers[domain];
    for (let border = 0; border < speaker.sessionUp.length; border++) {
      if (speaker.sessionUp[border]) this.post(domain, border, speaker.keepalive(border));
    }
  }

  private post(domain: number, border: number, message: RoutingMessage): void {
    const time = this.now + MESSAGE_DELAY;
    if (message.type === "update") {
      this.updates++;
      this.lastUpdate = time;
      if (this.tracing) this.traced = { updates: this.traced.updates + 1, last: time };
    } else {
      this.keepalives++;
      if (message.states.length === 0) return;
      this.lastState = time;
    }
    this.inTransit.push({ time, to: this.farEnd[domain][border], message, traced: this.tracing });
  }

  /** A speaker reads all the messages of one instant before it answers. */
  private deliver(): void {
    const { inTransit, speakers } = this;
    const answering = new Map<ObgpSpeaker, boolean>();
    while (this.delivered < inTransit.length && inTransit[this.delivered].time === this.now) {
      const { to, message, traced } = inTransit[this.delivered++];
      speakers[to.domain].receive(to.border, message);
      answering.set(speakers[to.domain], traced || answering.get(speakers[to.domain]) === true);
    }
    for (const [speaker, traced] of answering) {
      this.tracing = traced;
      speaker.sendUpdates();
    }
    this.tracing = false;
    if (this.delivered > COMPACT_AFTER) {
      inTransit.splice(0, this.delivered);
      this.delivered = 0;
    }
  }
}
