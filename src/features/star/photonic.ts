// Builds an AAPN or PetaWeb star.
import { edgeCapacity, edgesPerPort } from "../../engine/fabric/design.js";
import type { Network } from "../../network/network.js";
import { offerCapture } from "../capture/feature.js";
import { coreAdditions, designOf } from "./design.js";
import { buildEdges, edgeNames } from "./edges.js";
import { offerParts, type PartChange } from "./parts.js";
import { addReservations } from "./reservations.js";
import { reportOn } from "./result.js";
import type { StarSpec } from "./schema.js";
import { siteOf, type TrafficSite } from "./sites.js";
import { PhotonicStar, photonicStars } from "./star.js";

/** Enters the scenario's events in the star's timeline ahead, so that they hit the slots that are then on their way. */
function addEvents(network: Network, star: PhotonicStar): void {
  const { name, initialCores, cores, wavelengths } = star.design;
  const additions = coreAdditions(network, name).map(
    ({ at }, index): PartChange => ({ at, up: true, part: { core: initialCores + index } }),
  );
  for (const { at, part } of additions) {
    network.clock.at(at, () => {
      star.coreCount++;
      star.setUp(part, true);
    });
  }
  const shape = { name, edges: star.edges, cores: cores.length, wavelengths };
  const changes = [...additions, ...offerParts(network, shape, (part, up) => star.setUp(part, up))];
  for (const { at, up, part } of changes.sort((a, b) => a.at - b.at)) star.outages[up ? "restore" : "fail"](part, at);
}

export async function buildPhotonicStar(network: Network, name: string, spec: StarSpec): Promise<TrafficSite> {
  const design = await designOf(network, name, spec, edgeNames(spec));
  const capacity = edgeCapacity(design);
  const usable = capacity * (1 - design.guard / design.slot);
  const edges = await buildEdges(network, name, spec, usable / edgesPerPort(design.edges.length, design.ports));
  const star = new PhotonicStar(network, design, edges);
  photonicStars(network).set(name, star);
  if (typeof spec.edges !== "number")
    offerCapture(
      network,
      name,
      star.engine.exits.map(({ channel }) => channel),
    );
  star.startRanging(spec.ranging);
  const reservations = addReservations(network, star, spec);
  addEvents(network, star);
  reportOn(network, star, spec.log !== undefined, reservations);
  return siteOf(network, edges, {
    capacity,
    usable,
    delays: star.design.edges.map(({ delays }) => Math.min(...delays)),
  });
}
