// Admission control: the bandwidth of a node's own links, by priority.
import type { ControlInterface } from "../host.js";
import { type Igp, PRIORITIES } from "../igp.js";
import type { DataPlane } from "./data-plane.js";
import { LOWEST_PRIORITY, type Lsp, RATE_TOLERANCE, type Release } from "./lsp.js";
import { Refusal } from "./refusal.js";

/** A node accounts for what it sends. A star's edge also accounts for what the cores send it. */
export type Direction = "out" | "in";

/** One direction of a link, or of an edge's fiber to one core. */
export interface Lane {
  readonly via: ControlInterface;
  readonly direction: Direction;
  /** 0 on an ordinary link. */
  readonly core: number;
}

interface Booking {
  readonly bandwidth: number;
  readonly holdPriority: number;
  readonly preempt: () => void;
}

interface Ledger {
  /** Oldest first. */
  readonly bookings: Set<Booking>;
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
    return Math.floor(Math.ceil((bandwidth / slotRate) * (1 - RATE_TOLERANCE)) * slotRate);
  }

  /** What an LSP of this setup priority could have, by core. An ordinary link counts as one core. */
  room(via: ControlInterface, direction: Direction, priority: number): number[] {
    return this.capacities(via).map((capacity, core) =>
      Math.max(capacity - this.ledger({ via, direction, core }).held[priority], 0),
    );
  }

  /** Refuses an LSP that could not be booked on any core. */
  check(lsp: Lsp, via: ControlInterface, direction: Direction): void {
    const widest = Math.max(...this.room(via, direction, lsp.setupPriority));
    if (!holds(widest, this.demand(lsp, via))) throw new Refusal("no-bandwidth", via.address);
  }

  /** Takes the bandwidth, preempting LSPs of a lower priority where it must: the lowest and youngest first. */
  book(lsp: Lsp, lane: Lane, preempt: () => void): Release {
    const { via, direction, core } = lane;
    const bandwidth = this.demand(lsp, via);
    const fitsAt = (priority: number): boolean => holds(this.room(via, direction, priority)[core] ?? -1, bandwidth);
    if (!fitsAt(lsp.setupPriority)) throw new Refusal("no-bandwidth", via.address);
    const { bookings, held } = this.ledger(lane);
    if (!fitsAt(LOWEST_PRIORITY)) {
      for (const victim of [...bookings].reverse().sort((a, b) => b.holdPriority - a.holdPriority)) {
        if (victim.bandwidth > 0 && !fitsAt(LOWEST_PRIORITY)) victim.preempt();
      }
    }
    const hold = (change: number): void => {
      for (let priority = lsp.holdPriority; priority < PRIORITIES; priority++) held[priority] += change;
      this.advertise(via);
    };
    const booking = { bandwidth, holdPriority: lsp.holdPriority, preempt };
    bookings.add(booking);
    hold(bandwidth);
    return () => {
      bookings.delete(booking);
      hold(-bandwidth);
    };
  }

  /** Tells OSPF what is left. A bundled link has the sum over its cores. */
  advertise(via: ControlInterface): void {
    for (const direction of via.kind === "star" ? (["out", "in"] as const) : (["out"] as const)) {
      const left = (priority: number): number => this.room(via, direction, priority).reduce((sum, rate) => sum + rate);
      this.igp.setUnreserved(via.index, [...Array(PRIORITIES).keys()].map(left), direction);
    }
  }

  /** Over all cores. */
  reserved(via: ControlInterface, direction: Direction): number {
    const onCore = (core: number): number => this.ledger({ via, direction, core }).held[LOWEST_PRIORITY];
    return this.capacities(via).reduce((sum, _, core) => sum + onCore(core), 0);
  }

  private capacities(via: ControlInterface): number[] {
    if (via.kind !== "star") return [this.igp.capacity(via.index)];
    const star = this.plane.starPort(via);
    return Array.from({ length: star.cores }, (_, core) => (star.isCoreUp(core) ? star.coreCapacity : 0));
  }

  private ledger({ via, direction, core }: Lane): Ledger {
    const key = `${via.index}/${direction}/${core}`;
    const ledger = this.ledgers.get(key) ?? { bookings: new Set(), held: new Array(PRIORITIES).fill(0) };
    this.ledgers.set(key, ledger);
    return ledger;
  }
}

export function holds(room: number, bandwidth: number): boolean {
  return room >= bandwidth * (1 - RATE_TOLERANCE);
}
