// The BGP sessions that ride on a lightpath: one on each of its fibers, with a virtual router at each cross-connection.
import type { ControlInterface } from "../host.js";
import type { Fiber } from "./fiber.js";
import type { BgpRouter, NeighborConfig } from "./router.js";
import { Speaker } from "./speaker.js";

/** Each wavelength's session has its own TCP port on the supervisory channel: this plus the wavelength. */
const FIRST_WAVELENGTH_PORT = 17900;

/** One fiber of a lightpath, and the AS of the speaker at its far end. */
export interface Leg {
  fiber: Fiber;
  wavelength: number;
  farAs: number;
}

/** By guideline 4.1, both sides of a virtual router are its peers. Returns what ends the session. */
function peerOver(router: BgpRouter, speaker: Speaker, leg: Leg, extra: Partial<NeighborConfig>): () => void {
  const { name, endpoint } = leg.fiber.config;
  const anonymous = leg.farAs !== leg.fiber.config.as;
  const config = {
    ...extra,
    anonymous,
    name: `${name} (wavelength ${leg.wavelength})`,
    as: leg.farAs,
    relation: "peer",
  } as const;
  const peer = router.addNeighbor(config, { ...endpoint, port: FIRST_WAVELENGTH_PORT + leg.wavelength }, speaker);
  return () => router.removeNeighbor(peer, "lightpath down", speaker);
}

/** At an end of a lightpath, whose traffic arrives at `port`. */
export function peerOverLightpath(
  router: BgpRouter,
  port: ControlInterface,
  leg: Leg,
  policy: Partial<NeighborConfig> = {},
): () => void {
  return peerOver(router, router.speaker, leg, { ...policy, nextHop: port.address });
}

/**
 * A speaker with its own AS and routes, and no session with its node's. Light passes straight through, so it leaves
 * next hops and AS paths alone; but it joins two peers, so every route through it gains a step.
 */
export function spawnVirtualRouter(router: BgpRouter, as: number, legs: readonly Leg[]): () => void {
  const { id, timers } = router.speaker.config;
  const speaker = new Speaker(router.bgpHost, {
    as,
    anonymous: true,
    id,
    timers,
    routeServer: true,
    backupRouting: true,
  });
  const stops = legs.map((leg) => peerOver(router, speaker, leg, {}));
  router.bgpHost.count("virtual-routers");
  return () => {
    for (const stop of stops) stop();
  };
}
