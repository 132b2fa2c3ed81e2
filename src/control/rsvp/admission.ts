// Admission control: the bandwidth of a node's own links, by priority.
import type { ControlInterface } from "../host.js";
import { type Igp, PRIORITIES } from "../igp.js";
import type { DataPlane, Direction } from "./data-plane.js";
import { LOWEST_PRIORITY, type Lsp, RATE_TOLERANCE, type Release, shareKey } from "./lsp.js";
import { Refusal } from "./refusal.js";

/** One direction of a link, or of an edge's fiber to one core. */
export interface Lane {
  readonly via: ControlInterface;
  readonly direction: Direction;
  /** 0 on an ordinary link. */
  readonly core: number;
}

/** Removes an LSP, which releases its bookings. */
type Evict = (cause: "preempted" | "link-failed") => void;

interface Claim {
  readonly bandwidth: number;
  readonly holdPriority: number;
  readonly evict: Evict;
}

/** The claims of the LSPs that share a reservation. It has the largest bandwidth and the highest priority among them. */
type Booking = readonly Claim[];

const bandwidthOf = (booking: Booking): number => Math.max(0, ...booking.map(({ bandwidth }) => bandwidth));
const priorityOf = (booking: Booking): number =>
  Math.min(PRIORITIES, ...booking.map(({ holdPriority }) => holdPriority));
const heldBy = (booking: Booking, priority: number): number =>
  priorityOf(booking) <= priority ? bandwidthOf(booking) : 0;

interface Ledger {
  /** By `shareKey`, oldest first. */
  readonly bookings: Map<string, Booking>;
  /** By priority: the bandwidth held at that priority or a higher one. */
  readonly held: number[];
}

export class Admission {
  private readonly ledgers = new Map<string, Ledger>();

  constructor(
    private readonly igp: Igp,
    private readonly plane: DataPlane,
  ) {}

  /** What the LSP takes on the interface: on a star, whole slots. A whole number, so that sums are exact. */
  demand({ bandwidth }: Lsp, via: ControlInterface): number {
    if (via.kind !== "star") return Math.round(bandwidth);
    const { slotRate } = this.plane.starPort(via);
    return Math.floor(Math.ceil(bandwidth / slotRate - RATE_TOLERANCE) * slotRate);
  }

  /** What the LSP could have, by core, with what it shares. An ordinary link counts as one core. */
  room(lsp: Lsp, via: ControlInterface, direction: Direction, priority = lsp.setupPriority): number[] {
    return this.unreserved(via, direction, priority).map(
      (left, core) => left + heldBy(this.ledger({ via, direction, core }).bookings.get(shareKey(lsp)) ?? [], priority),
    );
  }

  /** Refuses an LSP that could not be booked on any core. */
  check(lsp: Lsp, via: ControlInterface, direction: Direction): void {
    const widest = Math.max(...this.room(lsp, via, direction));
    if (!holds(widest, this.demand(lsp, via))) throw new Refusal("no-bandwidth", via.address);
  }

  /** Takes the bandwidth, preempting LSPs of a lower priority where it must. */
  book(lsp: Lsp, lane: Lane, evict: Evict): Release {
    const { via, direction, core } = lane;
    const [key, bandwidth] = [shareKey(lsp), this.demand(lsp, via)];
    const fitsAt = (priority: number): boolean =>
      holds(this.room(lsp, via, direction, priority)[core] ?? -1, bandwidth);
    if (!fitsAt(lsp.setupPriority)) throw new Refusal("no-bandwidth", via.address);
    const { bookings, held } = this.ledger(lane);
    for (const victim of fitsAt(LOWEST_PRIORITY) ? [] : weakestFirst(bookings)) {
      if (victim === bookings.get(key) || bandwidthOf(victim) === 0 || fitsAt(LOWEST_PRIORITY)) continue;
      for (const claim of victim) claim.evict("preempted");
    }
    const change = (edit: (booking: Booking) => Booking): void => {
      const before = bookings.get(key) ?? [];
      const after = edit(before);
      for (const priority of held.keys()) held[priority] += heldBy(after, priority) - heldBy(before, priority);
      if (after.length > 0) bookings.set(key, after);
      else bookings.delete(key);
      this.advertise(via);
    };
    const claim = { bandwidth, holdPriority: lsp.holdPriority, evict };
    change((booking) => [...booking, claim]);
    return () => change((booking) => booking.filter((other) => other !== claim));
  }

  private unreserved(via: ControlInterface, direction: Direction, priority: number): number[] {
    return this.capacities(via, direction).map((capacity, core) =>
      Math.max(capacity - this.ledger({ via, direction, core }).held[priority], 0),
    );
  }

  /** Tells OSPF what is left. A bundled link has the sum over its cores. */
  private advertise(via: ControlInterface): void {
    for (const direction of directionsOf(via)) {
      const left = (priority: number): number =>
        this.unreserved(via, direction, priority).reduce((sum, rate) => sum + rate);
      this.igp.setUnreserved(via.index, [...Array(PRIORITIES).keys()].map(left), direction);
    }
  }

  /** Over all cores. */
  reserved(via: ControlInterface, direction: Direction): number {
    const onCore = (core: number): number => this.ledger({ via, direction, core }).held[LOWEST_PRIORITY];
    return this.capacities(via, direction).reduce((sum, _, core) => sum + onCore(core), 0);
  }

  /** After a star's capacity has changed: evicts what no longer fits. */
  resize(via: ControlInterface): void {
    for (const direction of directionsOf(via)) {
      for (const [core, capacity] of this.capacities(via, direction).entries()) {
        const { bookings, held } = this.ledger({ via, direction, core });
        for (const victim of weakestFirst(bookings)) {
          if (capacity > 0 && holds(capacity, held[LOWEST_PRIORITY])) break;
          for (const claim of victim) claim.evict("link-failed");
        }
      }
    }
    this.advertise(via);
  }

  private capacities(via: ControlInterface, direction: Direction): number[] {
    return via.kind === "star" ? this.plane.starPort(via).capacities(direction) : [this.igp.capacity(via.index)];
  }

  private ledger({ via, direction, core }: Lane): Ledger {
    const key = `${via.index}/${direction}/${core}`;
    const ledger = this.ledgers.get(key) ?? { bookings: new Map(), held: new Array(PRIORITIES).fill(0) };
    this.ledgers.set(key, ledger);
    return ledger;
  }
}

function directionsOf({ kind }: ControlInterface): Direction[] {
  return kind === "star" ? ["out", "in"] : ["out"];
}

/** The lowest priority first, and of those the youngest. */
function weakestFirst(bookings: ReadonlyMap<string, Booking>): Booking[] {
  return [...bookings.values()].reverse().sort((a, b) => priorityOf(b) - priorityOf(a));
}

export function holds(room: number, bandwidth: number): boolean {
  return room >= bandwidth * (1 - RATE_TOLERANCE);
}
