// OBGP and OBGP+ for one domain. Its OXCs share one view of its spans and of the routes that any of them has learned.
import { chooseRoute, compareExternal, compareRank, type OpticalRoute } from "../../paths/lightpath-choice.js";
import { type Availability, minimum, overlaps, type Spectrum, sameAvailability } from "../../paths/spectrum.js";
import type { Keepalive, ObgpProtocol, PathState, Reachability, RoutingMessage, Update } from "./messages.js";
import { type DomainConfig, type DomainExit, DomainResources, type Segment } from "./resources.js";

interface Route extends OpticalRoute<DomainExit>, Reachability {
  state: Availability;
  /** The speaker's count of changes when the route's state, or its place in an offer, last changed. */
  changedAt: number;
}

/** What one neighbor has been told about one destination. */
interface Offer {
  reachability: Reachability;
  /** The routes that stand behind it, all of one rank. Path state picks among them without a new update. */
  routes: Route[];
  state: Availability;
}

interface Destination {
  readonly id: number;
  routes: Route[];
  /** By border. */
  readonly offers: (Offer | undefined)[];
}

const DUMMY_KEEPALIVE: Keepalive = { type: "keepalive", states: [] };

/** Takes events and gives messages. After any events, call `sendUpdates`; every interval, send each `keepalive`. */
export class ObgpSpeaker {
  readonly resources: DomainResources;
  private readonly visible: Availability;
  /** By wavelength: `visible` for a set-up that is bound to that wavelength. */
  private readonly visibleOn: Availability[];
  private readonly destinations = new Map<number, Destination>();
  private readonly changed = new Set<Destination>();
  readonly sessionUp: boolean[];
  private changes = 0;
  /** By border: `changes` at the last keepalive. */
  private readonly toldUpTo: number[];
  /** The values of `destinations`. */
  private readonly known: Destination[] = [];

  constructor(
    protocol: ObgpProtocol,
    private readonly spectrum: Spectrum,
    readonly config: DomainConfig,
    private readonly send: (border: number, update: Update) => void,
  ) {
    this.visible = protocol === "obgp+" ? spectrum.all : spectrum.oneOfEach;
    this.resources = new DomainResources(spectrum, config, this.visible);
    this.visibleOn = spectrum.only.map((only) => minimum(only, this.visible));
    this.sessionUp = config.borders.map(() => false);
    this.toldUpTo = config.borders.map(() => 0);
    for (const [index, { id }] of config.destinations.entries()) {
      const exit = this.resources.exits[config.borders.length + index];
      const route = { exit, asPath: [], multiplicity: spectrum.all, state: spectrum.all, changedAt: 0 };
      this.setRoute(this.destination(id), exit, route);
    }
  }

  setSession(border: number, up: boolean): void {
    this.sessionUp[border] = up;
    for (const destination of this.known) {
      destination.offers[border] = undefined;
      this.setRoute(destination, this.resources.exits[border], undefined);
    }
  }

  receive(border: number, message: RoutingMessage): void {
    const exit = this.resources.exits[border];
    if (message.type === "update") this.receiveUpdate(exit, message);
    else for (const pathState of message.states) this.receiveState(exit, pathState);
  }

  /** Tells the neighbors of changes in reachability. Path state alone never causes an update. */
  sendUpdates(): void {
    const exhaustionChanged = this.resources.reviewExhaustion();
    if (!exhaustionChanged && this.changed.size === 0) return;
    for (const destination of exhaustionChanged ? this.known : this.changed) {
      for (const [border, up] of this.sessionUp.entries()) if (up) this.reviseOffer(destination, border);
    }
    this.changed.clear();
  }

  /** The next keepalive for one neighbor. The caller must send it. */
  keepalive(border: number): Keepalive {
    const since = this.toldUpTo[border];
    this.toldUpTo[border] = this.changes;
    const changedExits = this.resources.changedExits(border);
    let states: PathState[] | undefined;
    for (const { id, offers } of this.known) {
      const offer = offers[border];
      if (offer === undefined || !anyChanged(offer.routes, since, changedExits)) continue;
      const state = this.stateAt(border, offer.routes);
      if (sameAvailability(state, offer.state)) continue;
      offer.state = state;
      states ??= [];
      states.push({ destination: id, state });
    }
    return states === undefined ? DUMMY_KEEPALIVE : { type: "keepalive", states };
  }

  /** Starts a lightpath at one of the domain's OXCs: picks the route and the wavelength, and reserves this domain's part. */
  originate(oxc: number, destination: number): Segment | undefined {
    return this.reserve(oxc, this.destinations.get(destination)?.routes, this.visible);
  }

  /** Carries on a lightpath that comes in at a border, by the routes offered there. Its wavelength is fixed. */
  extend(border: number, destination: number, wavelength: number): Segment | undefined {
    const routes = this.destinations.get(destination)?.offers[border]?.routes;
    return this.reserve(this.config.borders[border].oxc, routes, this.visibleOn[wavelength]);
  }

  private reserve(oxc: number, routes: Route[] | undefined, visible: Availability): Segment | undefined {
    const choice = routes && chooseRoute(this.resources.mesh, oxc, routes, visible);
    return choice && this.resources.reserve(oxc, choice.route.exit, this.spectrum.bestWavelength(choice.state));
  }

  private destination(id: number): Destination {
    let destination = this.destinations.get(id);
    if (destination === undefined) {
      destination = { id, routes: [], offers: this.sessionUp.map(() => undefined) };
      this.destinations.set(id, destination);
      this.known.push(destination);
    }
    return destination;
  }

  private setRoute(destination: Destination, exit: DomainExit, route: Route | undefined): void {
    destination.routes = destination.routes.filter((other) => other.exit !== exit);
    if (route !== undefined) destination.routes.push(route);
    this.changed.add(destination);
  }

  private receiveUpdate(exit: DomainExit, { destination, reachability, state }: Update): void {
    const usable = reachability !== undefined && !reachability.asPath.includes(this.config.as);
    const route = usable
      ? { exit, asPath: reachability.asPath, multiplicity: reachability.multiplicity, state, changedAt: 0 }
      : undefined;
    this.setRoute(this.destination(destination), exit, route);
  }

  private receiveState(exit: DomainExit, { destination: id, state }: PathState): void {
    for (const route of this.destinations.get(id)?.routes ?? []) {
      if (route.exit !== exit) continue;
      route.state = state;
      route.changedAt = ++this.changes;
    }
  }

  /** The routes of the best rank at a border, in BGP's order, less those through the neighbor there. */
  private routesFor(destination: Destination, border: number): Route[] {
    const { oxc, neighborAs } = this.config.borders[border];
    const { resources } = this;
    const ranked = destination.routes
      .filter(({ exit }) => resources.isOpen(border, exit))
      .filter(({ exit, multiplicity }) => overlaps(resources.multiplicity(oxc, exit), multiplicity))
      .sort((a, b) => compareRank(a, b) || compareExternal(oxc, a, b) || a.exit.neighborId - b.exit.neighborId);
    return ranked.filter((route) => compareRank(route, ranked[0]) === 0 && !route.asPath.includes(neighborAs));
  }

  private reviseOffer(destination: Destination, border: number): void {
    const before = destination.offers[border];
    const routes = this.routesFor(destination, border);
    if (routes.length === 0) {
      destination.offers[border] = undefined;
      if (before) this.send(border, { type: "update", destination: destination.id, state: this.spectrum.none });
      return;
    }
    routes[0].changedAt = ++this.changes;
    const local = this.resources.multiplicity(this.config.borders[border].oxc, routes[0].exit);
    const asPath = [this.config.as, ...routes[0].asPath];
    const reachability = { asPath, multiplicity: minimum(local, routes[0].multiplicity) };
    if (before !== undefined && sameReachability(before.reachability, reachability)) {
      before.routes = routes;
      return;
    }
    const state = this.stateAt(border, routes);
    destination.offers[border] = { reachability, routes, state };
    this.send(border, { type: "update", destination: destination.id, reachability, state });
  }

  private stateAt(border: number, routes: Route[]): Availability {
    const { oxc } = this.config.borders[border];
    return chooseRoute(this.resources.mesh, oxc, routes, this.visible)?.state ?? this.spectrum.none;
  }
}

function anyChanged(routes: readonly Route[], since: number, changedExits: readonly boolean[]): boolean {
  for (const route of routes) if (route.changedAt > since || changedExits[route.exit.index]) return true;
  return false;
}

function sameReachability(a: Reachability, b: Reachability): boolean {
  return (
    sameAvailability(a.multiplicity, b.multiplicity) &&
    a.asPath.length === b.asPath.length &&
    a.asPath.every((as, hop) => as === b.asPath[hop])
  );
}
