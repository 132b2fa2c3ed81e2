// One optical domain on the wire: a BGP session on each inter-domain link carries its speaker's messages and signals.
import type { Spectrum } from "../../paths/spectrum.js";
import type { Random } from "../../random.js";
import { frame, HEADER_BYTES, MAX_MESSAGE_BYTES } from "../../wire/bgp/framing.js";
import { messageCode } from "../../wire/bgp/message.js";
import { notification } from "../../wire/bgp/notification.js";
import { concatBytes, MalformedError } from "../../wire/bytes.js";
import { emitState, fromUpdate, type LightpathId, type ObgpUpdate, parseStates, toUpdate } from "../../wire/obgp.js";
import { DEFAULT_TIMERS } from "../bgp/config.js";
import type { BgpHost } from "../bgp/connection.js";
import { Session } from "../bgp/session.js";
import type { Transport } from "../stream.js";
import type { ObgpProtocol, Update } from "./messages.js";
import type { DomainConfig } from "./resources.js";
import { type Crossing, type LightpathEvents, Signaling } from "./signaling.js";
import { type LightpathRequest, ObgpSpeaker } from "./speaker.js";

const KEEPALIVES_IN_HOLD_TIME = 3;

/** The control channel of an inter-domain link, at its border OXC. */
export interface ControlChannel {
  host: BgpHost;
  localId: number;
  transport: Transport;
}

export interface ObgpOptions {
  protocol: ObgpProtocol;
  spectrum: Spectrum;
  /** Nanoseconds, in whole seconds. */
  keepalive: number;
  /** For a random choice of wavelengths. */
  random?: Random;
}

export class ObgpDomain {
  readonly speaker: ObgpSpeaker;
  readonly signaling: Signaling;
  private readonly sessions: Session[];

  /** `channels` is by border. Sessions wait for `setBorderUp`. */
  constructor(
    private readonly options: ObgpOptions,
    config: DomainConfig,
    private readonly channels: readonly ControlChannel[],
  ) {
    this.speaker = new ObgpSpeaker(
      options.protocol,
      options.spectrum,
      config,
      (border, update) => this.send(border, this.toWire(update)),
      options.random,
    );
    this.signaling = new Signaling(this.speaker, (border, signal) => this.send(border, signal));
    this.sessions = channels.map((_, border) => this.openSession(border));
  }

  request(request: LightpathRequest, events: LightpathEvents): Crossing | undefined {
    const crossing = this.signaling.request(request, events);
    this.speaker.sendUpdates();
    return crossing;
  }

  tearDown(id: LightpathId): void {
    this.signaling.tearDown(id);
    this.speaker.sendUpdates();
  }

  setBorderUp(border: number, up: boolean): void {
    if (up) this.sessions[border].start();
    else this.sessions[border].stop("link down");
  }

  /** Call only when the state changes. */
  setSpanUp(span: number, up: boolean): void {
    if (!up) this.signaling.spanFailed(span);
    this.speaker.resources.setSpanUp(span, up);
    this.speaker.sendUpdates();
  }

  private openSession(border: number): Session {
    const { host, localId, transport } = this.channels[border];
    const { as, borders } = this.speaker.config;
    const config = {
      localAs: as,
      localId,
      peerAs: borders[border].neighborAs,
      transport,
      holdTime: KEEPALIVES_IN_HOLD_TIME * this.options.keepalive,
      connectRetry: DEFAULT_TIMERS.connectRetry,
      keepalives: {
        body: () => this.keepaliveBody(border),
        heard: (body: Uint8Array) => this.handle(border, () => this.hearState(border, body)),
      },
    };
    return new Session(host, config, {
      up: () => this.setSession(border, true),
      down: () => this.setSession(border, false),
      message: (message) =>
        this.handle(border, () => {
          if (message.type !== "update") return;
          for (const update of fromUpdate(message, this.options.spectrum.wavelengths)) this.hear(border, update);
        }),
    });
  }

  private setSession(border: number, up: boolean): void {
    this.speaker.setSession(border, up);
    if (!up) this.signaling.borderFailed(border);
    this.speaker.sendUpdates();
  }

  private handle(border: number, read: () => void): void {
    try {
      read();
    } catch (error) {
      if (!(error instanceof MalformedError)) throw error;
      this.channels[border].host.count("malformed");
      this.sessions[border].established?.fail(notification("optional-attribute-error"));
    }
    this.speaker.sendUpdates();
  }

  private send(border: number, message: ObgpUpdate): void {
    const connection = this.sessions[border].established;
    if (connection === undefined) return;
    this.channels[border].host.count(`updates.${message.type}`);
    connection.send(toUpdate(message, connection.stream.localAddress as number));
  }

  private toWire({ destination, reachability, state }: Update): ObgpUpdate {
    if (reachability === undefined) return { type: "withdraw", destination };
    const { spectrum } = this.options;
    const multiplicity = spectrum.counts(reachability.multiplicity);
    return { type: "announce", destination, asPath: reachability.asPath, multiplicity, state: spectrum.counts(state) };
  }

  private hear(border: number, message: ObgpUpdate): void {
    const { spectrum } = this.options;
    if (message.type === "withdraw") {
      this.speaker.receive(border, { type: "update", destination: message.destination, state: spectrum.none });
    } else if (message.type === "announce") {
      const { destination, asPath, multiplicity, state } = message;
      const reachability = { asPath, multiplicity: spectrum.of((wavelength) => multiplicity[wavelength]) };
      this.speaker.receive(border, {
        type: "update",
        destination,
        reachability,
        state: spectrum.of((wavelength) => state[wavelength]),
      });
    } else this.signaling.receive(border, message);
  }

  private hearState(border: number, body: Uint8Array): void {
    const { spectrum } = this.options;
    const states = parseStates(body, spectrum.wavelengths).map(({ destination, counts }) => {
      return { destination, state: spectrum.of((wavelength) => counts[wavelength]) };
    });
    this.speaker.receive(border, { type: "keepalive", states });
  }

  /** State that one message cannot hold goes ahead of it, in more KEEPALIVEs. */
  private keepaliveBody(border: number): Uint8Array {
    let body: Uint8Array = new Uint8Array();
    const connection = this.sessions[border].established;
    if (connection === undefined) return body;
    for (const { destination, state } of this.speaker.keepalive(border).states) {
      const entry = emitState({ destination, counts: this.options.spectrum.counts(state) });
      const fits = HEADER_BYTES + body.length + entry.length <= MAX_MESSAGE_BYTES;
      if (!fits) connection.stream.send(frame({ code: messageCode("keepalive"), body }));
      body = fits ? concatBytes([body, entry]) : entry;
    }
    return body;
  }
}
