// Failures are a timeline that every device can read. Each lies at the core's end of its fibers: a slot is lost if it
// is there meanwhile, and an edge learns of it one fiber's delay later.
import { nth } from "../core/span";
import { Time } from "../core/time";
import { NONE } from "./bits";
import { Edge, fiberTo, Star } from "./star";

/** NONE as the core, the wavelength or the edge means all of them. */
@unmanaged
export class Outage {
  from: Time;
  until: Time;
  core: u32;
  wavelength: u32;
  edge: u32;
}

/** @inline */
function covers(part: u32, wanted: u32): bool {
  return part === NONE || part === wanted;
}

/** Whether a wavelength between two edges is out at any time from `from` to `to`. For the core alone, give NONE. */
export function isDark(star: Star, core: u32, wavelength: u32, one: u32, other: u32, from: Time, to: Time): bool {
  for (let index: u32 = 0; index < star.outageCount; index++) {
    const outage = nth(star.outages, index);
    if (outage.from > to || outage.until <= from) continue;
    if (!covers(outage.core, core) || !covers(outage.wavelength, wavelength)) continue;
    if (covers(outage.edge, one) || outage.edge === other) return true;
  }
  return false;
}

function hasLitWavelength(star: Star, core: u32, one: u32, other: u32, time: Time): bool {
  for (let wavelength: u32 = 0; wavelength < star.wavelengths; wavelength++) {
    if (!isDark(star, core, wavelength, one, other, time, time)) return true;
  }
  return false;
}

/** Whether a core joins two edges at all. @inline */
export function joins(star: Star, core: u32, one: u32, other: u32, time: Time): bool {
  return star.outageCount === 0 || hasLitWavelength(star, core, one, other, time);
}

/** `joins`, as far as an edge knows by `now`. @inline */
export function seemsJoined(edge: Edge, core: u32, destination: u32, now: Time): bool {
  return joins(edge.star, core, edge.index, destination, now - fiberTo(edge, core).delay);
}

/** Whether a wavelength works, as far as an edge knows by `now`. @inline */
export function seemsLit(edge: Edge, core: u32, wavelength: u32, destination: u32, now: Time): bool {
  const then = now - fiberTo(edge, core).delay;
  return edge.star.outageCount === 0 || !isDark(edge.star, core, wavelength, edge.index, destination, then, then);
}
