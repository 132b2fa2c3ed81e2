import { type Random, seededRandom } from "../../random.js";
import { type LossSystem, offerCalls } from "../calls.js";
import type { Link, Network } from "./network.js";
import { Occupancy } from "./occupancy.js";
import { interRouter, intraRouter, type Scheme, type Setting } from "./schemes.js";

export type Routing = "single" | "diverse";

/** The network and its traffic, apart from the load. */
export interface Model {
  network: Network;
  routing: Routing;
  linkSlots: number;
  starSlots: number;
  /** The share of calls that go to the other provider. */
  interAs: number;
}

export interface Replication {
  seed: number;
  /** Names the random streams. Schemes that are given one name see the same calls. */
  stream: string;
  /** The mean holding times to measure. */
  holdingTimes: number;
}

/** A run starts with the mean number of calls in progress, so only their routes have to settle. */
const WARM_UP = 2;
/** A load of fewer Erlangs is measured for longer, over as many calls as this one. */
const LIGHT_LOAD = 1500;
const MOST_TRIES = 8;
/** As a share of the target. */
const TOLERANCE = 0.3;
/** Roughly the share of further calls that is lost when blocking is near 1%. It only speeds the search. */
const BLOCKING_SLOPE = 0.2;

export function settingOf({ network, routing, linkSlots, starSlots }: Model): Setting {
  return { network, occupancy: new Occupancy(network, linkSlots, starSlots), count: routing === "single" ? 1 : 2 };
}

/** Calls of one slot. All pairs of routers inside the providers are equally likely, and so are all pairs across. */
export function exchangeSystem(
  scheme: Scheme,
  setting: Setting,
  interAs: number,
  random: Random,
): LossSystem<Link[][]> {
  const { providers } = setting.network;
  const inside = providers.map((provider) => intraRouter(setting, provider));
  const across = providers.map((provider, side) => interRouter(scheme, setting, provider, providers[1 - side]));
  const below = (count: number): number => Math.floor(random() * count);
  return {
    admit() {
      const side = below(2);
      const { routers } = providers[side];
      const source = below(routers.length);
      const paths =
        random() < interAs
          ? across[side](routers[source], providers[1 - side].routers[below(routers.length)])
          : inside[side](routers[source], routers[(source + 1 + below(routers.length - 1)) % routers.length]);
      if (paths) setting.occupancy.take(paths);
      return paths;
    },
    release: (paths) => setting.occupancy.give(paths),
  };
}

export function blockingOf(scheme: Scheme, model: Model, erlangs: number, replication: Replication): number {
  const { seed, stream, holdingTimes } = replication;
  const system = exchangeSystem(scheme, settingOf(model), model.interAs, seededRandom(seed, `ends/${stream}`));
  const calls = Math.ceil(Math.max(erlangs, LIGHT_LOAD) * holdingTimes);
  return offerCalls(system, { erlangs, calls, warmUp: WARM_UP, startFull: true }, seededRandom(seed, `calls/${stream}`))
    .blocking;
}

/** The calls that an empty network takes before it first refuses one. */
function firstRefusal(model: Model, { seed, stream }: Replication): number {
  const system = exchangeSystem("global", settingOf(model), model.interAs, seededRandom(seed, `ends/${stream}`));
  let calls = 0;
  while (system.admit(0) !== undefined) calls++;
  return Math.max(calls, 1);
}

/**
 * The load at which `global` blocks about `target` of this replication's calls, and what it does block there. Each step
 * sheds or adds the load that the blocking is off by, or goes between two loads that lie on either side.
 */
export function calibrate(
  model: Model,
  target: number,
  replication: Replication,
): { erlangs: number; blocking: number } {
  const tried: { erlangs: number; blocking: number }[] = [];
  const miss = ({ blocking }: { blocking: number }): number => Math.abs(blocking - target);
  for (let erlangs = firstRefusal(model, replication); tried.length < MOST_TRIES; ) {
    const last = { erlangs, blocking: blockingOf("global", model, erlangs, replication) };
    tried.push(last);
    if (miss(last) <= TOLERANCE * target) break;
    const [under, over] = [
      tried.findLast(({ blocking }) => blocking < target),
      tried.findLast(({ blocking }) => blocking > target),
    ];
    if (under && over)
      erlangs = under.erlangs + ((over.erlangs - under.erlangs) * miss(under)) / (over.blocking - under.blocking);
    else erlangs *= Math.exp((target - last.blocking) / BLOCKING_SLOPE);
  }
  return tried.sort((a, b) => miss(a) - miss(b))[0];
}
