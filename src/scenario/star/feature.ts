import { edgeCapacity, edgesPerPort } from "../../engine/fabric/design.js";
import type { Feature } from "../feature.js";
import type { Network } from "../network.js";
import type { Path } from "../schema/issues.js";
import { didYouMean } from "../schema/near-miss.js";
import { designOf } from "./design.js";
import { buildEdges, edgeNames } from "./edges.js";
import { addEvents } from "./events.js";
import { addReservations } from "./reservations.js";
import { reportOn } from "./result.js";
import type { StarSpec } from "./schema.js";
import { PhotonicStar, photonicStars } from "./star.js";
import { addGenerated, addReplayed, type TrafficSite } from "./traffic.js";
import { addWorkload } from "./workload.js";

const sitesIn = new WeakMap<Network, Map<string, TrafficSite>>();

async function buildPhotonicStar(network: Network, name: string, spec: StarSpec): Promise<TrafficSite> {
  const design = await designOf(network, name, spec, edgeNames(spec));
  const capacity = edgeCapacity(design);
  const usable = capacity * (1 - design.guard / design.slot);
  const edges = await buildEdges(network, name, spec, usable / edgesPerPort(design.edges.length, design.ports));
  const star = new PhotonicStar(network, design, edges);
  photonicStars(network).set(name, star);
  if (typeof spec.edges !== "number")
    network.capturable.set(
      name,
      star.engine.exits.map(({ channel }) => channel),
    );
  star.startRanging(spec.ranging);
  const reservations = addReservations(network, star, spec);
  addEvents(network, star);
  reportOn(network, star, spec.log !== undefined, reservations);
  return { edges, capacity, usable };
}

function lookUp<T>({ origin }: Network, stars: Map<string, T>, name: string, path: Path): T {
  const found = stars.get(name);
  if (found === undefined) throw origin.error(path, `there is no star "${name}"; ${didYouMean(name, stars.keys())}`);
  return found;
}

export const starFeature: Feature = {
  async build(network) {
    const sites = new Map<string, TrafficSite>();
    for (const [name, spec] of network.scenario.stars) sites.set(name, await buildPhotonicStar(network, name, spec));
    sitesIn.set(network, sites);
    for (const [index, event] of network.scenario.events.entries()) {
      if ("addCore" in event) lookUp(network, photonicStars(network), event.addCore, ["events", index, "addCore"]);
    }
  },

  async start(network) {
    for (const [name, spec] of network.scenario.traffic) {
      if (!("star" in spec)) continue;
      const site = lookUp(network, sitesIn.get(network) ?? new Map(), spec.star, ["traffic", name, "star"]);
      if ("replay" in spec) await addReplayed(network, name, spec, site);
      else if ("flowList" in spec || "flowSizes" in spec) await addWorkload(network, name, spec, site);
      else await addGenerated(network, name, spec, site);
    }
  },
};
