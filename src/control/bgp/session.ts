// The session with one peer: the states Idle, Connect and Active, retries, and connection collisions (RFC 4271).
import type { RouteRefresh } from "../../wire/bgp/message.js";
import { notification } from "../../wire/bgp/notification.js";
import type { Update } from "../../wire/bgp/update.js";
import type { Timer } from "../clock.js";
import { after } from "../host.js";
import type { Stream, Transport } from "../stream.js";
import { type BgpHost, Connection, type ConnectionConfig, jittered } from "./connection.js";

/** In the order of progress. */
const STATES = ["idle", "active", "connect", "open-sent", "open-confirm", "established"] as const;
export type SessionState = (typeof STATES)[number];

export interface SessionConfig extends ConnectionConfig {
  transport: Transport;
  connectRetry: number;
}

export interface SessionEvents {
  up(connection: Connection): void;
  down(): void;
  message(message: Update | RouteRefresh): void;
}

export class Session {
  established?: Connection;
  /** Why the last connection ended. */
  lastError?: string;
  /** The AS in the peer's last OPEN. */
  claimedAs?: number;
  /** Whether it has yet to come up for the first time, and nothing below it is known to be down. */
  awaited = true;
  /** At most one in each direction, beside an established one. */
  private connections: Connection[] = [];
  private started = false;
  private wasUp = false;
  private listening?: Timer;
  private attempt?: Timer;
  private retryTimer?: Timer;

  constructor(
    private readonly host: BgpHost,
    private readonly config: SessionConfig,
    private readonly events: SessionEvents,
  ) {}

  get state(): SessionState {
    if (!this.started) return "idle";
    const states = [this.attempt ? "connect" : "active", ...this.connections.map(({ state }) => state)];
    return STATES.findLast((state) => states.includes(state)) ?? "idle";
  }

  start(): void {
    if (this.started) return;
    this.started = true;
    this.awaited = !this.wasUp;
    this.listening = this.config.transport.listen?.((stream) => this.adopt(stream, false));
    this.connect();
  }

  /** With a `failure` below it, such as "link down", there is no use in telling the peer. */
  stop(failure?: string): void {
    this.awaited = false;
    if (!this.started) return;
    this.started = false;
    this.listening?.cancel();
    this.stopConnecting();
    for (const connection of this.connections) {
      if (failure === undefined) connection.fail(notification("administrative-shutdown"));
      else connection.end(failure);
    }
  }

  private stopConnecting(): void {
    this.attempt?.cancel();
    this.retryTimer?.cancel();
    this.attempt = undefined;
  }

  private connect(): void {
    this.retryLater();
    this.attempt = this.config.transport.connect?.((stream) => {
      this.attempt = undefined;
      if (stream !== undefined) this.adopt(stream, true);
    });
  }

  private retryLater(): void {
    this.stopConnecting();
    if (this.config.transport.connect === undefined) return;
    this.retryTimer = after(this.host.clock, jittered(this.host, this.config.connectRetry), () => this.connect());
  }

  private adopt(stream: Stream, outgoing: boolean): void {
    if (!this.started) {
      stream.close();
      return;
    }
    const stale = this.connections.find((other) => other.outgoing === outgoing && other !== this.established);
    if (outgoing) this.stopConnecting();
    const connection = new Connection(this.host, this.config, stream, outgoing, {
      opened: (opened) => this.resolveCollision(opened),
      established: (established) => this.establish(established),
      message: (message) => this.events.message(message),
      ended: (ended, reason) => this.forget(ended, reason),
    });
    this.connections = [...this.connections, connection];
    stale?.fail(notification("connection-collision"));
  }

  /** Section 6.8: an established connection stays; otherwise the one that the higher identifier opened. */
  private resolveCollision(opened: Connection): void {
    const rival =
      this.established ?? this.connections.find((other) => other !== opened && other.state === "open-confirm");
    if (rival === undefined) return;
    const { localId, localAs, peerAs } = this.config;
    const keepOutgoing = (localId - opened.peerId || localAs - peerAs) > 0;
    const loser = rival === this.established || opened.outgoing !== keepOutgoing ? opened : rival;
    loser.fail(notification("connection-collision"));
  }

  private establish(connection: Connection): void {
    this.stopConnecting();
    [this.established, this.wasUp, this.awaited] = [connection, true, false];
    this.host.count("sessions.up");
    this.events.up(connection);
  }

  private forget(connection: Connection, reason: string): void {
    this.connections = this.connections.filter((other) => other !== connection);
    this.claimedAs = connection.peerAs ?? this.claimedAs;
    if (this.connections.length === 0 || connection === this.established) this.lastError = reason;
    if (this.started && this.connections.length === 0) this.retryLater();
    if (connection !== this.established) return;
    this.established = undefined;
    this.host.count("sessions.down");
    this.events.down();
  }
}
