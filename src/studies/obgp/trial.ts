// One run of one protocol on one placement.
import { ASSIGNMENTS, type Assignment, type ObgpProtocol } from "../../control/obgp/messages.js";
import { Spectrum } from "../../paths/spectrum.js";
import { type Random, seededRandom } from "../../random.js";
import { range } from "../../range.js";
import { type LossSystem, offerCalls } from "../calls.js";
import { pick, shuffled } from "../sampling.js";
import type { Shape } from "../shape.js";
import { flapAtRest, flapUnderLoad, type Transition } from "./failures.js";
import { type Lightpath, OpticalNetwork } from "./network.js";
import { place } from "./placement.js";

/** Leaves occupancy 2% short of its steady state when measuring starts, and 0.3% short over a run. */
const WARM_UP_HOLDING_TIMES = 4;
const HOLDING_TIMES_BETWEEN_EVENTS = 0.5;

export interface TrialSetup {
  seed: number;
  shape: Shape;
  destinations: number;
  fibers: number;
  wavelengths: number;
  calls: number;
}

const DIRECTIONS = ["one-way", "two-way"] as const;
/** What the paper leaves open. */
export const MODELS = DIRECTIONS.flatMap((direction) => ASSIGNMENTS.map((assignment) => ({ direction, assignment })));

export interface Trial {
  direction: (typeof DIRECTIONS)[number];
  assignment: Assignment;
  placement: number;
  protocol: ObgpProtocol;
  erlangs: number;
  keepalive: number;
  holdingTime: number;
  /** The links to take down and bring back, one at a time, at the end of the run. */
  failures: number;
}

export interface TrialOutcome {
  blocking: number;
  /** For each holding time. */
  updates: number;
  keepalives: number;
  /** With the requests stopped, and with them going on. */
  transitions: Transition[];
  loaded: Transition[];
}

export function runTrial(trial: Trial, setup: TrialSetup): TrialOutcome {
  // Streams depend on the placement alone: both protocols, at every setting, get the same network and the same requests.
  const stream = (name: string): Random => seededRandom(setup.seed, `${name} ${trial.placement}`);
  const spectrum = new Spectrum(setup.wavelengths, setup.fibers);
  const placement = place(setup.shape, setup.destinations, spectrum.all, stream("placement"));
  const network = new OpticalNetwork(trial.protocol, spectrum, placement, trial.keepalive, stream("phases"), {
    twoWay: trial.direction === "two-way",
    wavelengths: trial.assignment === "random" ? stream("wavelengths") : undefined,
  });
  const [pairs, calls] = [stream("pairs"), stream("calls")];
  network.finishUpdates();
  const { erlangs, holdingTime } = trial;
  const load = { erlangs, holdingTime, calls: setup.calls, warmUp: WARM_UP_HOLDING_TIMES };
  const { blocking, duration, active } = offerCalls(lossSystem(network, pairs), load, calls);
  const updates = (network.updates * holdingTime) / duration;
  const keepalives = (network.keepalives * holdingTime) / duration;
  const failing = shuffled(range(placement.links.length), stream("failures")).slice(0, trial.failures);
  const held = { lightpaths: active };
  const goOn = (count: number): void => {
    const more = { erlangs, holdingTime, calls: count, warmUp: 0 };
    held.lightpaths = offerCalls(lossSystem(network, pairs), more, calls, held.lightpaths).active;
  };
  const between = Math.ceil(erlangs * HOLDING_TIMES_BETWEEN_EVENTS);
  const loaded = failing.flatMap((link) => flapUnderLoad(network, link, held, goOn, between));
  const transitions = failing.flatMap((link) => flapAtRest(network, link, held));
  return { blocking, updates, keepalives, transitions, loaded };
}

function lossSystem(network: OpticalNetwork, random: Random): LossSystem<Lightpath> {
  const { sources, destinations } = network.placement;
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
