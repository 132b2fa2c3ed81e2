// A BGP-4 speaker: its peers, its RIB, and what passes between them.
import type { Prefix } from "../../wire/address.js";
import type { PathAttributes } from "../../wire/bgp/attributes.js";
import type { RouteRefresh } from "../../wire/bgp/message.js";
import { afiOf, Safi } from "../../wire/bgp/nlri.js";
import { notification } from "../../wire/bgp/notification.js";
import type { Update } from "../../wire/bgp/update.js";
import { Advertiser } from "./advertiser.js";
import type { PeerConfig, SpeakerConfig } from "./config.js";
import type { BgpHost, Connection } from "./connection.js";
import { importUpdate } from "./import.js";
import { NextHops, type Resolve } from "./next-hops.js";
import { type Destination, type PrefixKey, prefixKey, Rib, Route, type Source } from "./rib.js";
import { Session } from "./session.js";

export interface SpeakerEvents {
  /** How a next hop is reached. A speaker that forwards nothing leaves it out, and takes every next hop as near. */
  resolve?: Resolve;
  /** A destination's best route, or the way to that route's next hop, has changed. */
  chosen?(destination: Destination, before: Route | undefined): void;
  /** A session has come up or gone down. */
  sessionChanged?(): void;
}

export interface Peer {
  readonly config: PeerConfig;
  readonly session: Session;
  /** While the session is established. */
  live?: { source: Source; connection: Connection; advertiser: Advertiser; heardRoutes?: boolean };
}

const REDISTRIBUTED = new Route({ origin: "incomplete", asPath: [] });

export class Speaker {
  readonly rib = new Rib((key, destination, before) => this.changed(key, destination, before));
  readonly nextHops: NextHops;
  readonly peers: Peer[] = [];
  private readonly redistributed = new Set<PrefixKey>();
  private readonly listeners: ((destination: Destination) => void)[] = [];

  constructor(
    private readonly host: BgpHost,
    readonly config: SpeakerConfig,
    private readonly events: SpeakerEvents = {},
  ) {
    this.nextHops = new NextHops(events.resolve ?? (() => ({ cost: 0, hops: [] })));
  }

  /** Whether some peer has yet to hear of a change. */
  get pending(): boolean {
    return this.peers.some(({ live }) => live?.advertiser.pending);
  }

  /** The peer's session is idle until it is started. Its messages are counted by `host`. */
  addPeer(config: PeerConfig, host = this.host): Peer {
    const { as, id, timers } = this.config;
    const session = new Session(
      host,
      {
        ...timers,
        localAs: as,
        localId: id,
        peerAs: config.as,
        transport: config.transport,
        requires: config.requires,
      },
      {
        up: (connection) => this.up(peer, connection),
        down: () => this.down(peer),
        message: (message) => this.receive(peer, message),
      },
    );
    const peer: Peer = { config, session };
    this.peers.push(peer);
    return peer;
  }

  removePeer(peer: Peer, reason: string): void {
    peer.session.stop(reason);
    this.peers.splice(this.peers.indexOf(peer), 1);
  }

  originate(prefixes: Iterable<Prefix>, attributes: PathAttributes = {}): void {
    const route = new Route({ origin: "igp", asPath: [], ...attributes });
    for (const prefix of prefixes) this.rib.set(prefix, undefined, route);
  }

  withdraw(prefixes: Iterable<Prefix>): void {
    for (const prefix of prefixes)
      this.rib.set(prefix, undefined, this.redistributed.has(prefixKey(prefix)) ? REDISTRIBUTED : undefined);
  }

  /** Announces a route of another source, or ceases to. One from `originate` goes first, and is left alone. */
  redistribute(prefix: Prefix, present: boolean): void {
    const key = prefixKey(prefix);
    this.redistributed[present ? "add" : "delete"](key);
    const own = this.rib.destinations.get(key)?.routes.find(({ local }) => local);
    if ((own ?? REDISTRIBUTED) === REDISTRIBUTED) this.withdraw([prefix]);
  }

  /** Call when `extendExport` may give other answers than before. */
  exportAgain(): void {
    for (const { live } of this.peers) {
      for (const [key, { prefix }] of this.rib.destinations) live?.advertiser.consider(key, prefix);
    }
  }

  /** Hears of every change to a destination's routes, whether or not the best one changes. */
  onRoutesChange(listener: (destination: Destination) => void): void {
    this.listeners.push(listener);
  }

  /** Call when interior routes or interfaces have changed. */
  resolveAgain(): void {
    const changed = this.nextHops.refresh();
    if (changed.size === 0) return;
    const affected = (route?: Route): boolean =>
      route?.learned !== undefined && changed.has(route.learned.reachability);
    for (const [key, destination] of this.rib.destinations) {
      if (!destination.routes.some(affected)) continue;
      const before = destination.best;
      this.rib.decide(key, destination);
      if (destination.best === before && affected(before)) this.events.chosen?.(destination, before);
    }
  }

  private changed(key: PrefixKey, destination: Destination, before: Route | undefined): void {
    for (const listener of this.listeners) listener(destination);
    if (destination.best !== before) this.events.chosen?.(destination, before);
    else if (!this.config.routeServer) return;
    // A peer never hears of its own routes, so it need not hear that they come and go.
    const { source } = destination.best ?? before ?? {};
    const only = !this.config.routeServer && (before === undefined || before.source === source) ? source : undefined;
    for (const { live } of this.peers)
      if (live && live.source !== only) live.advertiser.consider(key, destination.prefix);
  }

  private up(peer: Peer, connection: Connection): void {
    const { config } = peer;
    const external = config.as !== this.config.as;
    const source = { config, external, routerId: connection.peerId, prefixes: 0 };
    peer.live = {
      source,
      connection,
      advertiser: new Advertiser(this.host, this.config, this.rib, source, connection),
    };
    this.events.sessionChanged?.();
    peer.live.advertiser.sendAll(() => true);
  }

  private down(peer: Peer): void {
    const { live } = peer;
    if (live === undefined) return;
    peer.live = undefined;
    live.advertiser.stop();
    this.events.sessionChanged?.();
    this.rib.removeAll(live.source);
  }

  private receive({ live, config }: Peer, message: Update | RouteRefresh): void {
    if (live === undefined) return;
    if (message.type === "route-refresh") {
      const asks = message.subtype === 0 && message.safi === Safi.unicast;
      if (asks) live.advertiser.sendAll(({ address }) => afiOf(address) === message.afi);
      return;
    }
    if (message.faults !== undefined) this.host.count("malformed");
    importUpdate(this, live.source, live.connection, message);
    live.heardRoutes ||= message.announced.length > 0 || message.attributes.reach !== undefined;
    if (live.source.prefixes > (config.maxPrefixes ?? Number.POSITIVE_INFINITY)) {
      live.connection.fail(notification("too-many-prefixes"));
    }
  }
}
