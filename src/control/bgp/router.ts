// BGP on a router: sessions over the router's TCP, next hops through its IGP, and best routes into its FIBs.
import { type Address, prefixContains } from "../../wire/address.js";
import { originAs } from "../../wire/bgp/as-path.js";
import { BGP_PORT } from "../../wire/bgp/framing.js";
import type { ControlHost, ControlInterface } from "../host.js";
import type { Igp } from "../igp.js";
import type { Transport } from "../stream.js";
import { type TcpPath, tcpOf } from "../tcp/stack.js";
import type { PeerConfig, SpeakerConfig } from "./config.js";
import type { BgpHost } from "./connection.js";
import { type Reachability, type RouteResolver, UNREACHABLE } from "./next-hops.js";
import type { OscillationMonitor } from "./oscillation.js";
import { prefixKey } from "./rib.js";
import type { Session } from "./session.js";
import { type Peer, Speaker } from "./speaker.js";

/** Data and pings follow BGP routes. Nothing of BGP's belongs in a T-FIB. */
const FIBS = ["G", "P"] as const;

export interface RouterOptions extends Omit<SpeakerConfig, "as" | "id"> {
  igp?: Igp;
  table?: RouteResolver;
  monitor?: OscillationMonitor;
}

/** One end of a session over emulated TCP. */
export interface Endpoint extends TcpPath {
  /** Ends that we set up ourselves agree on who connects, which spares them a collision. */
  role: "active" | "passive" | "both";
  port?: number;
}

export type NeighborConfig = Omit<PeerConfig, "transport" | "address">;

export class BgpRouter {
  readonly speaker: Speaker;
  /** For the node's other speakers too. */
  readonly bgpHost: BgpHost;
  private readonly direct = new Map<Session, ControlInterface>();
  private readonly awaitingRoute = new Map<Session, number>();

  constructor(
    readonly host: ControlHost,
    private readonly options: RouterOptions,
  ) {
    const { igp, monitor } = options;
    const { timers, clusterId, routeServer, backupRouting } = options;
    this.bgpHost = {
      clock: host,
      random: host.random("bgp"),
      count: (counter, amount) => host.count("bgp", counter, amount),
    };
    const config = { as: host.as, id: host.routerId, timers, clusterId, routeServer, backupRouting };
    this.speaker = new Speaker(this.bgpHost, config, {
      resolve: (address) => this.resolve(address),
      chosen: (destination, before) => {
        const { prefix, best } = destination;
        if (best?.learned || before?.learned) {
          for (const fib of FIBS) host.setRoute("bgp", fib, prefix, best?.learned?.reachability.hops ?? []);
        }
        monitor?.note(host.name, destination, before);
      },
      sessionChanged: () => monitor?.reset(),
    });
    host.onInterfaceChange(() => this.follow());
    igp?.onRoutesChange(() => this.follow());
    options.table?.onChange(() => this.followRoutes());
  }

  private transport({ role, port = BGP_PORT, ...path }: Endpoint): Transport {
    const { connect, listen } = tcpOf(this.host).transport(path, port);
    return { connect: role === "passive" ? undefined : connect, listen: role === "active" ? undefined : listen };
  }

  /** Adds a peer to one of this node's speakers. */
  addNeighbor(config: NeighborConfig, endpoint: Endpoint, speaker = this.speaker): Peer {
    const peer = speaker.addPeer({ ...config, address: endpoint.remote, transport: this.transport(endpoint) });
    this.run(peer.session, endpoint);
    return peer;
  }

  /** A session on one link follows that link. Any other starts once there is a route, and has its hold timer. */
  private run(session: Session, { via, remote, role }: Endpoint): void {
    if (via !== undefined) this.direct.set(session, via);
    else if (role !== "passive" && !this.hasRoute(remote)) this.awaitingRoute.set(session, remote);
    if (via?.up === false) session.stop("link down");
    else if (!this.awaitingRoute.has(session)) session.start();
  }

  /** The AS in which the address lies. */
  originAs(address: Address): number | undefined {
    const best = this.speaker.rib.lookup(address)?.best;
    return best && (best.pathLength === 0 ? this.host.as : originAs(best.attributes.asPath ?? []));
  }

  /** The router IDs of those edges of an AS, on the stars that this router is an edge of, that BGP still hears from. */
  exchangeEdges(as: number): number[] {
    const edges = (this.options.igp?.stars ?? []).flatMap((star) => star.edges).filter((edge) => edge.as === as);
    const heard = (address: number): boolean =>
      this.speaker.rib.destinations.get(prefixKey({ address, length: 32 }))?.best !== undefined;
    return [...new Set(edges.map(({ routerId }) => routerId))].filter(heard).sort((a, b) => a - b);
  }

  private follow(): void {
    this.options.monitor?.reset();
    for (const [session, via] of this.direct) {
      if (via.up) session.start();
      else session.stop("link down");
    }
    this.followRoutes();
  }

  private followRoutes(): void {
    for (const [session, remote] of this.awaitingRoute) {
      if (this.hasRoute(remote) && this.awaitingRoute.delete(session)) session.start();
    }
    this.speaker.resolveAgain();
  }

  /** A default route will do to reach a peer. */
  private hasRoute(peer: number): boolean {
    return this.resolve(peer, true).cost !== undefined;
  }

  /** A default route would keep a dead next hop alive, so it does not count unless `byDefault` says so. */
  private resolve(address: Address, byDefault = false): Reachability {
    const { host, options } = this;
    const fromTable = (cost: number): Reachability | undefined => {
      const found = options.table?.lookup(address);
      if (found === undefined || (found.isDefault && !byDefault)) return undefined;
      return found.hops.length > 0 ? { cost, hops: found.hops } : UNREACHABLE;
    };
    if (typeof address !== "number") return fromTable(0) ?? UNREACHABLE;
    if (address === host.routerId || host.interfaces.some((own) => own.address === address)) return UNREACHABLE;
    const link = host.interfaces.find((own) =>
      prefixContains({ address: own.address, length: own.prefixLength }, address),
    );
    if (link?.up) return { cost: 0, hops: [{ interface: link.index, address }] };
    const route = options.igp?.lookup("P", address);
    const usable = route !== undefined && route.nextHops.length > 0 && (byDefault || route.prefix.length > 0);
    if (!usable) return fromTable(0) ?? UNREACHABLE;
    // An LSP changes the way to an exit, and not which exit is nearest.
    return fromTable(route.cost) ?? { cost: route.cost, hops: route.nextHops };
  }
}
