// A link goes down and comes back, in a network that carries lightpaths.
import type { Lightpath, OpticalNetwork } from "./network.js";

export interface Transition {
  event: "down" | "up";
  /** Until the last update is processed. */
  time: number;
  /** Until path state has stopped changing too. Under load it never does. */
  stateTime?: number;
  updates: number;
  broken: number;
  restored: number;
}

export interface Held {
  lightpaths: Lightpath[];
}

/** Fails the link, and returns the lightpaths that it carried. */
function cut(network: OpticalNetwork, link: number, held: Held): Lightpath[] {
  const ends = network.placement.links[link];
  const broken = held.lightpaths.filter(({ hops }) =>
    hops.some((hop) => ends.some(({ domain, border }) => hop.domain === domain && hop.segment.exit.index === border)),
  );
  held.lightpaths = held.lightpaths.filter((lightpath) => !broken.includes(lightpath));
  network.setLink(link, false);
  for (const { hops } of broken) network.release(hops);
  return broken;
}

/** `measure` causes an event and waits for the routes to settle. `pause` comes before each request for a broken lightpath. */
function flap(
  network: OpticalNetwork,
  link: number,
  held: Held,
  measure: (cause: () => void) => Pick<Transition, "time" | "stateTime" | "updates">,
  pause: number,
): Transition[] {
  let broken: Lightpath[] = [];
  const down = measure(() => {
    broken = cut(network, link, held);
  });
  const restored = broken.flatMap(({ source, destination }) => {
    network.advance(network.now + pause);
    return network.setUp(source, destination) ?? [];
  });
  held.lightpaths.push(...restored);
  const up = measure(() => network.setLink(link, true));
  return [
    { event: "down", ...down, broken: broken.length, restored: restored.length },
    { event: "up", ...up, broken: 0, restored: 0 },
  ];
}

/** Requests have stopped, so every message counts. The broken lightpaths are asked for again, one an interval. */
export function flapAtRest(network: OpticalNetwork, link: number, held: Held): Transition[] {
  const measure: Parameters<typeof flap>[3] = (cause) => {
    network.settle();
    const { now, updates } = network;
    cause();
    network.settle();
    const time = Math.max(network.lastUpdate - now, 0);
    return { time, stateTime: Math.max(network.lastState - now, time), updates: network.updates - updates };
  };
  return flap(network, link, held, measure, network.keepalive);
}

/**
 * Requests go on, `between` of them before each event. Only the updates that the event leads to count, and once those have
 * ended, the broken lightpaths are all asked for again.
 */
export function flapUnderLoad(
  network: OpticalNetwork,
  link: number,
  held: Held,
  offer: (requests: number) => void,
  between: number,
): Transition[] {
  const measure: Parameters<typeof flap>[3] = (cause) => {
    offer(between);
    const { now } = network;
    network.trace(cause);
    while (network.now < network.traced.last) offer(1);
    return { time: network.traced.last - now, updates: network.traced.updates };
  };
  return flap(network, link, held, measure, 0);
}
