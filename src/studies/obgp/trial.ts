// One run of one protocol on one placement.
import type { ObgpProtocol } from "../../control/obgp/messages.js";
import { Spectrum } from "../../paths/spectrum.js";
import { type Random, seededRandom } from "../../random.js";
import { type LossSystem, offerCalls } from "../calls.js";
import { pick, shuffled } from "../sampling.js";
import type { Shape } from "../shape.js";
import { range } from "../statistics.js";
import { type Lightpath, OpticalNetwork } from "./network.js";
import { place } from "./placement.js";

/** Leaves occupancy 2% short of its steady state when measuring starts, and 0.3% short over a run. */
const WARM_UP_HOLDING_TIMES = 4;

export interface TrialSetup {
  seed: number;
  shape: Shape;
  destinations: number;
  fibers: number;
  wavelengths: number;
  calls: number;
}

export interface Trial {
  placement: number;
  protocol: ObgpProtocol;
  erlangs: number;
  keepalive: number;
  holdingTime: number;
  /** The links to take down and bring back, one at a time, at the end of the run. */
  failures: number;
}

export interface Transition {
  event: "down" | "up";
  /** Until the last update is processed. */
  time: number;
  /** Until path state has stopped changing too. */
  stateTime: number;
  updates: number;
  broken: number;
  restored: number;
}

export interface TrialOutcome {
  blocking: number;
  /** For each holding time. */
  updates: number;
  keepalives: number;
  transitions: Transition[];
}

export function runTrial(trial: Trial, setup: TrialSetup): TrialOutcome {
  // Streams depend on the placement alone: both protocols, at every setting, get the same network and the same requests.
  const stream = (name: string): Random => seededRandom(setup.seed, `${name} ${trial.placement}`);
  const spectrum = new Spectrum(setup.wavelengths, setup.fibers);
  const placement = place(setup.shape, setup.destinations, spectrum.all, stream("placement"));
  const network = new OpticalNetwork(trial.protocol, spectrum, placement, trial.keepalive, stream("phases"));
  const { erlangs, holdingTime } = trial;
  const load = { erlangs, holdingTime, calls: setup.calls, warmUp: WARM_UP_HOLDING_TIMES };
  const { blocking, duration, active } = offerCalls(lossSystem(network, stream("pairs")), load, stream("calls"));
  const updates = (network.updates * holdingTime) / duration;
  const keepalives = (network.keepalives * holdingTime) / duration;
  const failing = shuffled(range(placement.links.length), stream("failures")).slice(0, trial.failures);
  const lightpaths = new Set(active);
  return { blocking, updates, keepalives, transitions: failing.flatMap((link) => flap(network, link, lightpaths)) };
}

function lossSystem(network: OpticalNetwork, random: Random): LossSystem<Lightpath> {
  const { sources, destinations } = network.placement;
  network.finishUpdates();
  const start = network.now;
  return {
    admit(now) {
      network.advance(start + now);
      return network.setUp(pick(sources, random), pick(destinations, random));
    },
    release({ hops }, now) {
      network.advance(start + now);
      network.release(hops);
    },
    startMeasuring(now) {
      network.advance(start + now);
      network.updates = network.keepalives = 0;
    },
  };
}

/** Takes a link down and brings it back. Once routes settle, its lightpaths are asked for again, one an interval. */
function flap(network: OpticalNetwork, link: number, lightpaths: Set<Lightpath>): Transition[] {
  const ends = network.placement.links[link];
  const broken = [...lightpaths].filter(({ hops }) =>
    hops.some((hop) => ends.some(({ domain, border }) => hop.domain === domain && hop.segment.exit.index === border)),
  );
  network.settle();
  const down = measure(network, "down", () => {
    network.setLink(link, false);
    for (const lightpath of broken) {
      lightpaths.delete(lightpath);
      network.release(lightpath.hops);
    }
  });
  const restored = broken.flatMap(({ source, destination }) => {
    network.advance(network.now + network.keepalive);
    return network.setUp(source, destination) ?? [];
  });
  for (const lightpath of restored) lightpaths.add(lightpath);
  network.settle();
  const up = measure(network, "up", () => network.setLink(link, true));
  return [{ ...down, broken: broken.length, restored: restored.length }, up];
}

function measure(network: OpticalNetwork, event: Transition["event"], cause: () => void): Transition {
  const { now, updates } = network;
  cause();
  network.settle();
  const time = Math.max(network.lastUpdate - now, 0);
  const stateTime = Math.max(network.lastState - now, time);
  return { event, time, stateTime, updates: network.updates - updates, broken: 0, restored: 0 };
}
