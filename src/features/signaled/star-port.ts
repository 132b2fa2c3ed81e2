// A star as RSVP on one of its edges sees it.
import type { CrossConnect, Direction, StarPort } from "../../control/rsvp/data-plane.js";
import { type Lsp, type Release, shareKey } from "../../control/rsvp/lsp.js";
import type { Network } from "../../network/network.js";
import { holderOf, type Interface } from "../../network/nodes.js";
import { type StarSpec, starKeys } from "../star/schema.js";
import { type PhotonicStar, photonicStars } from "../star/star.js";
import { claimSlots } from "./calendar.js";

export interface ReservingPort extends StarPort {
  /** Has the core set slots aside toward the edge with this address. Undefined if it cannot. */
  reserve(lsp: Lsp, address: number, crossing: NonNullable<CrossConnect["crossing"]>): Release | undefined;
}

/** Make it before RSVP reserves anything on the star. */
export function starPort(network: Network, at: Interface): ReservingPort {
  const star = photonicStars(network).get(at.name);
  if (star !== undefined && star.reservations.cores.length > 0) return slottedPort(network, star, at);
  // These cores keep no calendar, so an LSP's bandwidth is only counted.
  const { cores } = starKeys.ofScenario(network).stars.get(at.name) as StarSpec;
  const count = typeof cores === "number" ? cores : cores.length;
  return { slotRate: 1, capacities: () => at.lanes ?? Array(count).fill(at.rate / count), reserve: () => () => {} };
}

function slottedPort(network: Network, star: PhotonicStar, at: Interface): ReservingPort {
  const { clock } = network;
  const { reservations, design, outages } = star;
  const edge = at.edge as number;
  const lit = (core: number): number =>
    reservations.cores.includes(core) ? outages.litWavelengths(clock.now(), core, edge).length * design.frameSlots : 0;
  const standing = (direction: Direction, core: number): number => {
    if (!starKeys.ofScenario(network).stars.get(at.name)?.reservations.size) return 0;
    const rooms = design.edges.map((_, other) =>
      direction === "out" ? reservations.room(edge, other, core) : reservations.room(other, edge, core),
    );
    return Math.max(lit(core) - Math.max(...rooms), 0);
  };
  // By core, the slots that the star's own `reservations` hold.
  const taken = {
    out: design.cores.map((_, core) => standing("out", core)),
    in: design.cores.map((_, core) => standing("in", core)),
  };
  return {
    slotRate: reservations.slotRate,
    capacities: (direction) =>
      taken[direction].map((slots, core) => Math.max(lit(core) - slots, 0) * reservations.slotRate),
    reserve(lsp, address, { core, bandwidth }) {
      const far = holderOf(at, address)?.edge;
      const slots = Math.round(bandwidth / reservations.slotRate);
      if (slots === 0) return () => {};
      return far === undefined ? undefined : claimSlots(star, shareKey(lsp), { from: edge, to: far, slots, core });
    },
  };
}
