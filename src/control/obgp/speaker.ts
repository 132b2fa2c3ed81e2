// OBGP and OBGP+ for one domain. Its OXCs share one view of its spans and of the routes that any of them has learned.
import { chooseRoute, compareExternal, compareRank, type OpticalRoute } from "../../paths/lightpath-choice.js";
import { type Availability, minimum, overlaps, type Spectrum, sameAvailability } from "../../paths/spectrum.js";
import type { Random } from "../../random.js";
import type { Keepalive, ObgpProtocol, PathState, Reachability, RoutingMessage, Update } from "./messages.js";
import { type DomainConfig, type DomainExit, DomainResources, type Segment } from "./resources.js";

interface Route extends OpticalRoute<DomainExit>, Reachability {
  state: Availability;
  /** The speaker's count of changes when the route's state, or its place in an offer, last changed. */
  changedAt: number;
  /** By border: whether some wavelength seems free all the way from there. */
  readonly open: boolean[];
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

/** A lightpath as its source asks for it. */
export interface LightpathRequest {
  oxc: number;
  destination: number;
  twoWay?: boolean;
  /** Wavelengths not to try. */
  avoid?: readonly number[];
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

  /** Without `random`, a source takes the first of the wavelengths that look equally good. */
  constructor(
    private readonly protocol: ObgpProtocol,
    private readonly spectrum: Spectrum,
    readonly config: DomainConfig,
    private readonly send: (border: number, update: Update) => void,
    private readonly random?: Random,
  ) {
    this.visible = protocol === "obgp+" ? spectrum.all : spectrum.oneOfEach;
    this.resources = new DomainResources(spectrum, config, this.visible);
    this.visibleOn = spectrum.only.map((only) => minimum(only, this.visible));
    this.sessionUp = config.borders.map(() => false);
    this.toldUpTo = config.borders.map(() => 0);
    for (const [index, { id, only }] of config.destinations.entries()) {
      const exit = this.resources.exits[config.borders.length + index];
      const state = only === undefined ? spectrum.all : spectrum.only[only];
      const route = { exit, asPath: [], multiplicity: state, state, changedAt: 0, open: [] };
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

  /** Tells the neighbors of changes in reachability. A path is withdrawn once all its wavelengths are consumed. */
  sendUpdates(): void {
    if (this.resources.takeExhaustionChange()) {
      for (const destination of this.known)
        for (const route of destination.routes) this.reviewRoute(destination, route);
    }
    if (this.changed.size === 0) return;
    for (const destination of this.changed) {
      for (const [border, up] of this.sessionUp.entries()) if (up) this.reviseOffer(destination, border);
    }
    this.changed.clear();
  }

  /** The next keepalive for one neighbor. The caller must send it. */
  keepalive(border: number): Keepalive {
    if (this.protocol === "plain-obgp") return DUMMY_KEEPALIVE;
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
  originate({ oxc, destination, twoWay, avoid }: LightpathRequest): Segment | undefined {
    const { spectrum, resources, random } = this;
    const visible = avoid?.length
      ? minimum(
          this.visible,
          spectrum.of((each) => (avoid.includes(each) ? 0 : Infinity)),
        )
      : this.visible;
    const choice = chooseRoute(resources.mesh, oxc, this.destinations.get(destination)?.routes ?? [], visible);
    if (choice === undefined) return undefined;
    const equals = random ? spectrum.bestWavelengths(choice.state) : [spectrum.bestWavelength(choice.state)];
    const wavelength = equals[Math.floor((random?.() ?? 0) * equals.length)];
    if (!twoWay) return resources.reserve(oxc, choice.route.exit, wavelength);
    // The domain sees at once that its own spans have no way back on a wavelength.
    const segment = resources.reserveBoth(oxc, choice.route.exit, wavelength);
    return segment ?? this.originate({ oxc, destination, twoWay, avoid: [...(avoid ?? []), wavelength] });
  }

  /** Carries on a lightpath that comes in at a border, by the routes offered there. Its wavelength is fixed. */
  extend(border: number, destination: number, wavelength: number, twoWay = false): Segment | undefined {
    const { resources } = this;
    const [oxc, routes] = [resources.entries[border], this.destinations.get(destination)?.offers[border]?.routes ?? []];
    const exit = chooseRoute(resources.mesh, oxc, routes, this.visibleOn[wavelength])?.route.exit;
    if (exit === undefined) return undefined;
    return twoWay
      ? resources.reserveBoth(oxc, exit, wavelength, resources.exits[border])
      : resources.reserve(oxc, exit, wavelength);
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
    this.changed.add(destination);
    if (route === undefined) return;
    destination.routes.push(route);
    this.reviewRoute(destination, route);
  }

  private reviewRoute(destination: Destination, route: Route): void {
    const { mesh, entries } = this.resources;
    for (let border = 0; border < entries.length; border++) {
      const open = overlaps(mesh.enaw(entries[border], route.exit.oxc), route.exit.free, route.state);
      if (open !== route.open[border]) this.changed.add(destination);
      route.open[border] = open;
    }
  }

  private receiveUpdate(exit: DomainExit, { destination, reachability, state }: Update): void {
    const usable = reachability !== undefined && !reachability.asPath.includes(this.config.as);
    const route = usable
      ? { exit, asPath: reachability.asPath, multiplicity: reachability.multiplicity, state, changedAt: 0, open: [] }
      : undefined;
    this.setRoute(this.destination(destination), exit, route);
  }

  private receiveState(exit: DomainExit, { destination: id, state }: PathState): void {
    const destination = this.destinations.get(id);
    const route = destination?.routes.find((each) => each.exit === exit);
    if (destination === undefined || route === undefined) return;
    route.state = state;
    route.changedAt = ++this.changes;
    this.reviewRoute(destination, route);
  }

  /** The routes of the best rank at a border, in BGP's order, less those through the neighbor there. */
  private routesFor(destination: Destination, border: number): Route[] {
    const [{ neighborAs }, oxc] = [this.config.borders[border], this.resources.entries[border]];
    const ranked = destination.routes
      .filter(({ open }) => open[border])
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
    const local = this.resources.multiplicity(this.resources.entries[border], routes[0].exit);
    const asPath = [this.config.as, ...routes[0].asPath];
    const reachability = { asPath, multiplicity: minimum(local, routes[0].multiplicity) };
    if (before !== undefined && sameReachability(before.reachability, reachability)) {
      before.routes = routes;
      return;
    }
    const state =
      this.protocol === "plain-obgp" ? minimum(reachability.multiplicity, this.visible) : this.stateAt(border, routes);
    destination.offers[border] = { reachability, routes, state };
    this.send(border, { type: "update", destination: destination.id, reachability, state });
  }

  private stateAt(border: number, routes: Route[]): Availability {
    const oxc = this.resources.entries[border];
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
