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
  /** By domain and border. */
  private readonly farEnd: BorderRef[][];
  /** Every message takes equally long, so this is in order of time. */
  private readonly inTransit: Delivery[] = [];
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
  ) {
    const { domains, links } = placement;
    this.speakers = domains.map(
      (config, domain) =>
        new ObgpSpeaker(protocol, spectrum, config, (border, message) => this.post(domain, border, message)),
    );
    this.farEnd = domains.map(() => []);
    for (const [a, b] of links) {
      this.farEnd[a.domain][a.border] = b;
      this.farEnd[b.domain][b.border] = a;
    }
    this.turns = domains.map((_, domain) => ({ domain, phase: random() })).sort((a, b) => a.phase - b.phase);
    for (let link = 0; link < links.length; link++) this.setLink(link, true);
  }

  /** Release the link's lightpaths, and let the messages in transit arrive, before it fails. */
  setLink(link: number, up: boolean): void {
    for (const { domain, border } of this.placement.links[link]) {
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
    let { domain } = source;
    let segment = this.speakers[domain].originate(source.oxc, destination);
    while (segment !== undefined) {
      hops.push({ domain, segment });
      if (segment.exit.border === undefined) {
        for (const hop of hops) this.speakers[hop.domain].sendUpdates();
        return { source, destination, hops };
      }
      const next = this.farEnd[domain][segment.exit.index];
      if (hops.some((hop) => hop.domain === next.domain)) break;
      domain = next.domain;
      segment = this.speakers[domain].extend(next.border, destination, segment.wavelength);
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
    } else {
      this.keepalives++;
      if (message.states.length === 0) return;
      this.lastState = time;
    }
    this.inTransit.push({ time, to: this.farEnd[domain][border], message });
  }

  /** A speaker reads all the messages of one instant before it answers. */
  private deliver(): void {
    const { inTransit, speakers } = this;
    const answering: ObgpSpeaker[] = [];
    while (this.delivered < inTransit.length && inTransit[this.delivered].time === this.now) {
      const { to, message } = inTransit[this.delivered++];
      speakers[to.domain].receive(to.border, message);
      if (message.type === "update") answering.push(speakers[to.domain]);
    }
    for (const speaker of answering) speaker.sendUpdates();
    if (this.delivered > COMPACT_AFTER) {
      inTransit.splice(0, this.delivered);
      this.delivered = 0;
    }
  }
}
