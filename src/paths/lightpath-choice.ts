// The decision process of OBGP+ (Yannuzzi et al., Algorithm 1), and of OBGP, which is the same with less to go on.
import type { OpticalMesh } from "./enaw.js";
import { type Availability, minimum } from "./spectrum.js";

/** A way out of a domain: an inter-domain link, or the drop ports of a destination. */
export interface Exit {
  readonly oxc: number;
  readonly localPreference: number;
  /** The neighbor's router ID. The lowest breaks the last tie, as in BGP. */
  readonly neighborId: number;
  /** On the inter-domain link, outward. */
  readonly free: Availability;
}

export interface OpticalRoute<Via extends Exit = Exit> {
  readonly exit: Via;
  readonly asPath: readonly number[];
  /** From the neighbor to the destination, as last advertised. */
  readonly state: Availability;
}

export interface Choice<Route extends OpticalRoute> {
  readonly route: Route;
  /** The ENAW of each wavelength along the route: what the deciding OXC advertises. */
  readonly state: Availability;
  /** The highest of them. */
  readonly enaw: number;
}

/** Steps 1 and 2: local preference, then the length of the AS path. Negative if `a` is better. */
export function compareRank(a: OpticalRoute, b: OpticalRoute): number {
  return b.exit.localPreference - a.exit.localPreference || a.asPath.length - b.asPath.length;
}

/** Step 4: a route learned at this OXC is external, and beats one learned at another OXC of the domain. */
export function compareExternal(oxc: number, a: OpticalRoute, b: OpticalRoute): number {
  return Number(b.exit.oxc === oxc) - Number(a.exit.oxc === oxc);
}

/**
 * The best of `routes` from `oxc`, among those that seem to have a wavelength free; `Spectrum.bestWavelength` of its
 * state is the wavelength. `visible` caps every count: at 1 for OBGP, and at 0 for wavelengths that are ruled out.
 */
export function chooseRoute<Route extends OpticalRoute>(
  mesh: OpticalMesh,
  oxc: number,
  routes: readonly Route[],
  visible: Availability,
): Choice<Route> | undefined {
  let best: Choice<Route> | undefined;
  for (const route of routes) {
    if (best !== undefined && compareRank(route, best.route) > 0) continue;
    // Equation 4: the least of the widest path inside the domain, the inter-domain link, and the advertisement.
    const state = minimum(mesh.enaw(oxc, route.exit.oxc), route.exit.free, route.state, visible);
    const choice = { route, state, enaw: mesh.spectrum.highestCount(state) };
    if (choice.enaw === 0) continue;
    if (best === undefined || compareChoices(mesh, oxc, choice, best, visible) < 0) best = choice;
  }
  return best;
}

function compareChoices(
  mesh: OpticalMesh,
  oxc: number,
  a: Choice<OpticalRoute>,
  b: Choice<OpticalRoute>,
  visible: Availability,
): number {
  return (
    compareRank(a.route, b.route) ||
    b.enaw - a.enaw ||
    compareExternal(oxc, a.route, b.route) ||
    enawToNextHop(mesh, oxc, b, visible) - enawToNextHop(mesh, oxc, a, visible) ||
    a.route.exit.neighborId - b.route.exit.neighborId
  );
}

/** Step 5: on the wavelength that the choice would use. */
function enawToNextHop(mesh: OpticalMesh, oxc: number, choice: Choice<OpticalRoute>, visible: Availability): number {
  const { exit } = choice.route;
  const toNextHop = minimum(mesh.enaw(oxc, exit.oxc), exit.free, visible);
  return mesh.spectrum.count(toNextHop, mesh.spectrum.bestWavelength(choice.state));
}
