import { type Random, seededRandom } from "../../random.js";
import { type LossSystem, offerCalls } from "../calls.js";
import { mean, range } from "../statistics.js";
import { buildNetwork, CORES, EDGES, type Link } from "./network.js";
import { Occupancy } from "./occupancy.js";
import { interRouter, intraRouter, type Scheme, type Setting } from "./schemes.js";

export type Routing = "single" | "diverse";

/** The network and its traffic, apart from the load. */
export interface Model {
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
const BISECTIONS = 6;
const CORRECTIONS = 2;
/** Roughly the share of further inter-AS calls that is lost when blocking is near 1%. It only speeds the search. */
const BLOCKING_SLOPE = 0.6;
/** The search for a load spans these multiples of the load that fills the cut between the providers. */
const LOAD_RANGE = { low: 0.05, high: 1.2 };

export function settingOf({ routing, linkSlots, starSlots }: Model): Setting {
  const network = buildNetwork();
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
  const load = {
    erlangs,
    calls: Math.ceil(Math.max(erlangs, LIGHT_LOAD) * holdingTimes),
    warmUp: WARM_UP,
    startFull: true,
  };
  return offerCalls(system, load, seededRandom(seed, `calls/${stream}`)).blocking;
}

/**
 * The load at which `global` blocks `target` of the calls in these replications. Short runs bisect the range; then
 * each correction sheds or adds the load that the blocking is off by.
 */
export function calibrate(model: Model, target: number, replications: Replication[]): number {
  const cut = EDGES * Math.min(2 * model.linkSlots, CORES * model.starSlots);
  const filling = (2 * cut) / (model.interAs * settingOf(model).count);
  let [low, high] = [LOAD_RANGE.low * filling, LOAD_RANGE.high * filling];
  let erlangs = Math.sqrt(low * high);
  for (const step of range(BISECTIONS)) {
    const short = { ...replications[step % replications.length], holdingTimes: replications[0].holdingTimes / 2 };
    if (blockingOf("global", model, erlangs, short) > target) high = erlangs;
    else low = erlangs;
    erlangs = Math.sqrt(low * high);
  }
  for (const _ of range(CORRECTIONS)) {
    const blocking = mean(replications.map((replication) => blockingOf("global", model, erlangs, replication)));
    erlangs *= Math.exp((target - blocking) / (BLOCKING_SLOPE * model.interAs));
  }
  return Number(erlangs.toPrecision(4));
}
