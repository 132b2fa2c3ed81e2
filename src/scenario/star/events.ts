// The names of a star's parts, and the events that act on them.
import type { StarPart } from "../../engine/fabric/outages.js";
import type { Network } from "../network.js";
import { coreAdditions } from "./design.js";
import type { PhotonicStar } from "./star.js";

const PART = /^(?:\.core(\d+))?(?:\.wavelength(\d+)|\.(.+))?$/;

/** STAR.core1, STAR.wavelength3, STAR.core1.wavelength3, STAR.edge5, the fiber STAR.core1.edge5, or a named edge. */
function partNamed({ design, edges }: PhotonicStar, name: string): StarPart | undefined {
  const routers = edges.members[0].interface === undefined ? [] : edges.names;
  if (routers.includes(name)) return { edge: routers.indexOf(name) };
  const match = name.startsWith(`${design.name}.`) ? PART.exec(name.slice(design.name.length)) : null;
  if (match === null) return undefined;
  const [core, wavelength] = [match[1], match[2]].map((digits) => (digits === undefined ? undefined : Number(digits)));
  if ((core ?? 0) >= design.cores.length || (wavelength ?? 0) >= design.wavelengths) return undefined;
  if (match[3] === undefined) return { core, wavelength };
  const edge = routers.includes(match[3]) ? routers.indexOf(match[3]) : Number(/^edge(\d+)$/.exec(match[3])?.[1]);
  return edge < design.edges.length ? { core, edge } : undefined;
}

function unknownPart({ design: { name, cores, edges, wavelengths } }: PhotonicStar): string {
  const last = (count: number): string => `0 to ${count - 1}`;
  return (
    `${name} has no such part; name ${name}.coreC, ${name}.edgeE, the fiber ${name}.coreC.edgeE, ${name}.wavelengthW ` +
    `or ${name}.coreC.wavelengthW, with C from ${last(cores.length)}, E from ${last(edges.length)} and W from ${last(wavelengths)}`
  );
}

/** Enters the scenario's events in the star's timeline ahead, so that they hit the slots that are then on their way. */
export function addEvents(network: Network, star: PhotonicStar): void {
  const { name: own, initialCores } = star.design;
  const changes = coreAdditions(network, own).map(({ at }, index) => ({
    at,
    up: true,
    part: { core: initialCores + index } as StarPart,
  }));
  for (const { at, part } of changes) {
    network.clock.at(at, () => {
      star.coreCount++;
      star.setUp(part, true);
    });
  }
  for (const [index, event] of network.scenario.events.entries()) {
    if (!("fail" in event || "restore" in event)) continue;
    const [key, name] = "fail" in event ? ["fail", event.fail] : ["restore", event.restore];
    const part = partNamed(star, name);
    if (part !== undefined) changes.push({ at: event.at, up: key === "restore", part });
    else if ((name === own || name.startsWith(`${own}.`)) && !network.links.has(name) && !network.nodes.has(name)) {
      throw network.origin.error(["events", index, key], unknownPart(star));
    }
  }
  for (const { at, up, part } of changes.sort((a, b) => a.at - b.at)) star.outages[up ? "restore" : "fail"](part, at);
  network.switches.push((name) => {
    const part = partNamed(star, name);
    return part && ((up) => star.setUp(part, up));
  });
}
