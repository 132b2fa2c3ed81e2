// The reservations that a scenario makes from the start.

import type { Path } from "../../document/issues.js";
import { didYouMean } from "../../document/near-miss.js";
import type { Reservation } from "../../engine/fabric/reservations.js";
import { formatBitRate } from "../../formats/units.js";
import type { Network } from "../../network/network.js";
import { edgeNamed } from "./edges.js";
import type { StarSpec } from "./schema.js";
import type { PhotonicStar } from "./star.js";

type ReservationSpec = StarSpec["reservations"] extends Map<string, infer T> ? T : never;

export interface ReservationResult {
  /** The rate asked for, rounded up to whole slots of a frame. */
  rateBps: number;
  slotsPerFrame: number;
  /** Those that carry it now. */
  cores: number[];
  /** From edge to edge. Null while a failure leaves it without room. */
  delayBoundNs: number | null;
}

/** One that no core has room for is split over several. */
function reserve(
  network: Network,
  { reservations, edges }: PhotonicStar,
  spec: ReservationSpec,
  path: Path,
): Reservation[] {
  const { origin } = network;
  const [from, to] = (["from", "to"] as const).map((end) => edgeNamed(network, edges.names, spec[end], [...path, end]));
  if (from === to) throw origin.error([...path, "to"], "is the same edge as `from`; name another");
  const cores = reservations.cores.filter((core) => (spec.core ?? core) === core);
  if (cores.length === 0) throw origin.error(path, "needs a core of mode tdm, under any scheduler but output-queued");
  const rooms = cores.map((core) => reservations.room(from, to, core)).sort((a, b) => b - a);
  const room = rooms.reduce((sum, each) => sum + each);
  let left = reservations.slotsFor(spec.rate);
  if (left > room) {
    throw origin.error(
      [...path, "rate"],
      `reserves more than exists: only ${formatBitRate(room * reservations.slotRate)} is left from ${spec.from} to ${spec.to}; ` +
        "lower it, or add wavelengths or cores",
    );
  }
  return rooms.flatMap((most) => {
    const slots = Math.min(left, most);
    left -= slots;
    return slots === 0 ? [] : (reservations.reserve(from, to, slots, spec.core) ?? []);
  });
}

function describe({ reservations }: PhotonicStar, parts: Reservation[]): ReservationResult {
  const slots = parts.reduce((sum, part) => sum + part.slots, 0);
  const bounds = parts.map((part) => reservations.delayBound(part) ?? Number.POSITIVE_INFINITY);
  return {
    rateBps: slots * reservations.slotRate,
    slotsPerFrame: slots,
    cores: parts.flatMap(({ core }) => core ?? []),
    delayBoundNs: Number.isFinite(Math.max(...bounds)) ? Math.max(...bounds) : null,
  };
}

/** Returns what reports on them. */
export function addReservations(
  network: Network,
  star: PhotonicStar,
  spec: StarSpec,
): () => Record<string, ReservationResult> {
  const made = [...spec.reservations].map(([name, each]) => {
    const path = ["stars", star.design.name, "reservations", name];
    // By then every feature has added its flows.
    network.plane.whenPartitioned(() => {
      for (const flow of each.traffic) {
        const meter = network.flows.get(flow);
        if (meter === undefined) {
          throw network.origin.error(
            [...path, "traffic"],
            `there is no traffic "${flow}"; ${didYouMean(flow, network.flows.keys())}`,
          );
        }
        star.engine.favor(meter.id);
      }
    });
    return [name, reserve(network, star, each, path)] as const;
  });
  return () => Object.fromEntries(made.map(([name, parts]) => [name, describe(star, parts)]));
}
