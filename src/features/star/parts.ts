// The names of a star's parts, for `fail` and `restore`.
import type { StarPart } from "../../engine/fabric/outages.js";
import { offerSwitches } from "../../network/failures.js";
import type { Network } from "../../network/network.js";
import { failureEvents } from "../events/feature.js";
import type { StarEdges } from "./edges.js";

export interface StarShape {
  name: string;
  edges: StarEdges;
  cores: number;
  /** Those that can fail one by one. */
  wavelengths: number;
}

export interface PartChange {
  at: number;
  part: StarPart;
  up: boolean;
}

const PART = /^(?:\.core(\d+))?(?:\.wavelength(\d+)|\.(.+))?$/;

/** STAR.core1, STAR.wavelength3, STAR.core1.wavelength3, STAR.edge5, the fiber STAR.core1.edge5, or a named edge. */
function partNamed({ name: star, edges, cores, wavelengths }: StarShape, name: string): StarPart | undefined {
  const routers = edges.members[0].interface === undefined ? [] : edges.names;
  if (routers.includes(name)) return { edge: routers.indexOf(name) };
  const match = name.startsWith(`${star}.`) ? PART.exec(name.slice(star.length)) : null;
  if (match === null) return undefined;
  const [core, wavelength] = [match[1], match[2]].map((digits) => (digits === undefined ? undefined : Number(digits)));
  if ((core ?? -1) >= cores || (wavelength ?? -1) >= wavelengths) return undefined;
  if (match[3] === undefined) return { core, wavelength };
  const edge = routers.includes(match[3]) ? routers.indexOf(match[3]) : Number(/^edge(\d+)$/.exec(match[3])?.[1]);
  return edge < edges.names.length ? { core, edge } : undefined;
}

function unknownPart({ name, cores, edges, wavelengths }: StarShape): string {
  const parts = [`${name}.core0 to ${cores - 1}`, `${name}.edge0 to ${edges.names.length - 1}`];
  if (wavelengths > 0) parts.push(`${name}.wavelength0 to ${wavelengths - 1}`);
  return `${name} has no such part; name one of ${parts.join(", ")}, or a fiber such as ${name}.core0.edge1`;
}

/** Lets events name the star's parts, and returns the changes that the scenario's own events will make. */
export function offerParts(
  network: Network,
  shape: StarShape,
  setUp: (part: StarPart, up: boolean) => void,
): PartChange[] {
  offerSwitches(network, (name) => {
    const part = partNamed(shape, name);
    return part && ((up) => setUp(part, up));
  });
  return failureEvents(network).flatMap(({ at, name, up, path }) => {
    const part = partNamed(shape, name);
    if (part !== undefined) return [{ at, part, up }];
    const meantHere = name === shape.name || name.startsWith(`${shape.name}.`);
    if (!meantHere || network.links.has(name) || network.nodes.has(name)) return [];
    throw network.origin.error(path, unknownPart(shape));
  });
}
