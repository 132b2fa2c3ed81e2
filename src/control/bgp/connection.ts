// BGP on one stream: the states OpenSent, OpenConfirm and Established of RFC 4271 section 8, and their timers.
import type { Random } from "../../random.js";
import type { Dialect } from "../../wire/bgp/attribute-table.js";
import { Framer, frame } from "../../wire/bgp/framing.js";
import {
  type BgpMessage,
  emitBgp,
  messageCode,
  messageType,
  parseBgp,
  type RouteRefresh,
} from "../../wire/bgp/message.js";
import { Afi, Safi } from "../../wire/bgp/nlri.js";
import { BgpError, describeNotification, type Notification, notification } from "../../wire/bgp/notification.js";
import {
  buildOpen,
  type Capability,
  CapabilityCode,
  type Open,
  offeredFamilies,
  offers,
  speakerAs,
} from "../../wire/bgp/open.js";
import type { Update } from "../../wire/bgp/update.js";
import type { Clock, Timer } from "../clock.js";
import { after, SECOND } from "../host.js";
import type { Stream } from "../stream.js";

const OPEN_HOLD_TIME = 240 * SECOND;
const MIN_HOLD_SECONDS = 3;
const FAMILIES = [Afi.ipv4, Afi.ipv6].map((afi) => ({ afi, safi: Safi.unicast }));

/** What BGP needs of its node. */
export interface BgpHost {
  readonly clock: Clock;
  readonly random: Random;
  count(counter: string, amount?: number): void;
}

/** Shortens a timer by up to a quarter (RFC 4271 section 10). */
export function jittered(host: BgpHost, interval: number): number {
  return Math.round(interval * (1 - host.random() / 4));
}

export interface ConnectionConfig {
  localAs: number;
  localId: number;
  peerAs: number;
  /** Nanoseconds, in whole seconds; 0 for no keepalives. */
  holdTime: number;
  /** Both OPENs must have it, with this value. */
  requires?: Capability;
  /** For a variant of BGP whose KEEPALIVEs have a body. */
  keepalives?: { body(): Uint8Array; heard(body: Uint8Array): void };
}

export interface ConnectionEvents {
  /** The peer's OPEN is acceptable. The owner may now end this connection, or its rival. */
  opened(connection: Connection): void;
  established(connection: Connection): void;
  message(message: Update | RouteRefresh): void;
  ended(connection: Connection, reason: string): void;
}

export class Connection {
  state: "open-sent" | "open-confirm" | "established" | "idle" = "open-sent";
  peerId = 0;
  /** The AS that the peer's OPEN claimed. */
  peerAs: number | undefined;
  /** The AFIs whose unicast routes both ends take. */
  families: number[] = [];
  readonly dialect: Dialect;
  private readonly framer = new Framer();
  private holdTime = OPEN_HOLD_TIME;
  private lastHeard: number;
  private holdTimer?: Timer;
  private keepaliveTimer?: Timer;

  constructor(
    private readonly host: BgpHost,
    private readonly config: ConnectionConfig,
    readonly stream: Stream,
    readonly outgoing: boolean,
    private readonly events: ConnectionEvents,
  ) {
    this.dialect = { fourOctetAs: false, external: config.peerAs !== config.localAs };
    this.lastHeard = host.clock.now();
    stream.listener = { data: (bytes) => this.receive(bytes), closed: () => this.end("connection closed") };
    const open = buildOpen(config.localAs, config.holdTime / SECOND, config.localId, FAMILIES);
    if (config.requires) open.capabilities.push(config.requires);
    this.send(open);
    this.watchHoldTime();
  }

  send(message: BgpMessage): void {
    this.host.count(`sent.${message.type}`);
    const body = message.type === "keepalive" ? this.config.keepalives?.body() : undefined;
    this.stream.send(
      body === undefined ? emitBgp(message, this.dialect) : frame({ code: messageCode("keepalive"), body }),
    );
  }

  /** Tells the peer why, and ends. */
  fail(error: Notification): void {
    if (this.state === "idle") return;
    this.send(error);
    this.end(`sent ${describeNotification(error)}`);
  }

  end(reason: string): void {
    if (this.state === "idle") return;
    this.state = "idle";
    this.holdTimer?.cancel();
    this.keepaliveTimer?.cancel();
    this.stream.close();
    this.events.ended(this, reason);
  }

  private receive(bytes: Uint8Array): void {
    this.framer.push(bytes);
    try {
      while (this.state !== "idle") {
        const framed = this.framer.next();
        if (framed === undefined) return;
        const variant = messageType(framed.code) === "keepalive" ? this.config.keepalives : undefined;
        this.handle(variant === undefined ? parseBgp(framed, this.dialect) : { type: "keepalive" });
        if (this.state === "established") variant?.heard(framed.body);
      }
    } catch (error) {
      if (!(error instanceof BgpError)) throw error;
      this.host.count("malformed");
      this.fail(error.notification);
    }
  }

  private handle(message: BgpMessage): void {
    const { state } = this;
    this.host.count(`received.${message.type}`);
    this.lastHeard = this.host.clock.now();
    if (message.type === "notification") this.end(`received ${describeNotification(message)}`);
    else if (state === "open-sent" && message.type === "open") this.handleOpen(message);
    else if (state === "open-confirm" && message.type === "keepalive") {
      this.state = "established";
      this.events.established(this);
    } else if (state === "established" && message.type !== "open") {
      if (message.type !== "keepalive") this.events.message(message);
    } else if (state !== "idle") this.fail(notification(`unexpected-in-${state}`));
  }

  private objectionTo(open: Open): Notification | undefined {
    const { peerAs, localId, requires } = this.config;
    if (speakerAs(open) !== peerAs) return notification("bad-peer-as");
    if (open.holdTime > 0 && open.holdTime < MIN_HOLD_SECONDS) return notification("unacceptable-hold-time");
    if (open.id === 0 || (open.id === localId && !this.dialect.external)) return notification("bad-identifier");
    const agrees = ({ code, value }: Capability): boolean =>
      code === requires?.code && Buffer.compare(value, requires.value) === 0;
    if (requires && !open.capabilities.some(agrees)) return notification("unsupported-capability");
    return open.unsupported && notification("unsupported-parameter");
  }

  private handleOpen(open: Open): void {
    this.peerAs = speakerAs(open);
    const objection = this.objectionTo(open);
    if (objection !== undefined) {
      this.fail(objection);
      return;
    }
    const offered = offers(open, CapabilityCode.multiprotocol) ? offeredFamilies(open) : FAMILIES.slice(0, 1);
    this.families = FAMILIES.map(({ afi }) => afi).filter((afi) =>
      offered.some((family) => family.afi === afi && family.safi === Safi.unicast),
    );
    this.dialect.fourOctetAs = offers(open, CapabilityCode.fourOctetAs);
    this.peerId = open.id;
    this.holdTime = Math.min(this.config.holdTime, open.holdTime * SECOND);
    this.events.opened(this);
    if (this.state === "idle") return;
    this.state = "open-confirm";
    this.watchHoldTime();
    this.keepAlive();
  }

  private keepAlive(): void {
    this.send({ type: "keepalive" });
    if (this.holdTime === 0) return;
    this.keepaliveTimer = after(this.host.clock, jittered(this.host, this.holdTime / 3), () => this.keepAlive());
  }

  /** One timer that looks back at `lastHeard` costs less than a new timer for each message. */
  private watchHoldTime(): void {
    this.holdTimer?.cancel();
    if (this.holdTime === 0) return;
    const { lastHeard } = this;
    this.holdTimer = this.host.clock.at(lastHeard + this.holdTime, () => {
      if (this.lastHeard === lastHeard) this.fail(notification("hold-timer-expired"));
      else this.watchHoldTime();
    });
  }
}
