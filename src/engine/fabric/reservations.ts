// Slots of every frame that are set aside for a pair of edges. Each change gives the core a new calendar, which takes
// over once the slots that it has scheduled already are past.
import { Calendar, Scheduler, SchedulerKind } from "../layout/fabric.js";
import { slotPayload } from "./design.js";
import type { Outages } from "./outages.js";
import type { EngineStar } from "./star.js";

export interface Reservation {
  readonly from: number;
  readonly to: number;
  /** In each frame. */
  readonly slots: number;
  /** It was asked for on this core, and stays there whatever fails. */
  readonly pinned: boolean;
  /** Undefined while no core that works has room for it. */
  core: number | undefined;
}

export class Reservations {
  /** The bits per second that one slot in each frame carries. */
  readonly slotRate: number;
  /** On one port of one core. */
  readonly slotsPerFrame: number;
  /** The cores that take reservations: those that switch slots without buffers. */
  readonly cores: number[];
  private readonly held = new Set<Reservation>();

  constructor(
    private readonly star: EngineStar,
    private readonly outages: Outages,
  ) {
    const { design } = star;
    this.slotRate = (slotPayload(design) * 8e9) / (design.frameSlots * design.slot);
    this.slotsPerFrame = design.frameSlots * design.wavelengths;
    const bufferless = design.policy.kind !== SchedulerKind.OutputQueued;
    this.cores = [...design.cores.keys()].filter((core) => bufferless && design.cores[core] === "tdm");
  }

  /** The slots in each frame that carry a rate. */
  slotsFor(rate: number): number {
    return Math.max(1, Math.ceil(rate / this.slotRate - 1e-9));
  }

  /** How many more slots of each frame a core can give a pair. */
  room(from: number, to: number, core: number): number {
    const { edgesPerPort } = this.star.record;
    const now = this.star.plane.now;
    const lit = [from, to].map((edge) => this.outages.litWavelengths(now, core, edge).length);
    const taken = (end: "from" | "to", edge: number): number =>
      this.on(core)
        .filter((each) => Math.floor(each[end] / edgesPerPort) === Math.floor(edge / edgesPerPort))
        .reduce((sum, each) => sum + each.slots, 0);
    return Math.min(...lit) * this.star.design.frameSlots - Math.max(taken("from", from), taken("to", to));
  }

  /** Reserves slots on `core`, or else on the one with the most room. Undefined if they do not fit. */
  reserve(from: number, to: number, slots: number, core?: number): Reservation | undefined {
    const reservation: Reservation = { from, to, slots, pinned: core !== undefined, core: undefined };
    if (
      !this.place(
        reservation,
        this.cores.filter((each) => core === undefined || each === core),
      )
    )
      return undefined;
    this.held.add(reservation);
    this.publish(reservation.core as number);
    return reservation;
  }

  release(reservation: Reservation): void {
    if (this.held.delete(reservation) && reservation.core !== undefined) this.publish(reservation.core);
  }

  /** After a failure or a repair: moves reservations that no longer fit, and places those that wait. */
  rearrange(): void {
    if (this.held.size === 0) return;
    for (const reservation of [...this.held].reverse()) {
      const { from, to, core, pinned } = reservation;
      if (!pinned && core !== undefined && this.room(from, to, core) < 0) reservation.core = undefined;
    }
    for (const reservation of this.held) if (reservation.core === undefined) this.place(reservation, this.cores);
    for (const core of this.cores) this.publish(core);
  }

  /** The longest that a packet within the rate takes from the edge's queue to the far edge, if it fits one slot. */
  delayBound({ from, to, core }: Reservation): number | undefined {
    if (core === undefined) return undefined;
    const { design, memory } = this.star;
    const scheduler = this.scheduler(core);
    // A planned frame may move a reserved slot, though never out of its frame.
    const gap =
      scheduler.kind === SchedulerKind.Frame
        ? design.frameSlots
        : memory.wasm.calendarLongestGap(scheduler.reserved, from, to);
    const longest = Math.max(...design.edges[from].delays.map((up, each) => up + design.edges[to].delays[each]));
    // The next slot may have room for only a part of it.
    return (2 * gap + 1) * design.slot + longest;
  }

  private on(core: number): Reservation[] {
    return [...this.held].filter((reservation) => reservation.core === core);
  }

  private scheduler(core: number): Scheduler {
    return this.star.memory.record(Scheduler, this.star.cores[core].scheduler);
  }

  private place(reservation: Reservation, cores: number[]): boolean {
    const rooms = cores.map((core) => this.room(reservation.from, reservation.to, core));
    const most = Math.max(...rooms);
    if (most < reservation.slots) return false;
    const core = cores[rooms.indexOf(most)];
    reservation.core = core;
    this.star.fiber(reservation.from, core).standing = true;
    Object.assign(this.star.edges[reservation.from], { ticks: true, reserves: true });
    return true;
  }

  /** The first slot that nothing has been planned for. */
  private firstOpenSlot(core: number): number {
    const { plane, design, cores } = this.star;
    if (plane.now === 0) return 0;
    const { kind, bookedUntil } = this.scheduler(core);
    const slot = Math.max(Math.ceil((plane.now + cores[core].lead) / design.slot), bookedUntil) + 1;
    return kind === SchedulerKind.Frame ? Math.ceil(slot / design.frameSlots) * design.frameSlots : slot;
  }

  private publish(core: number): void {
    const { memory, plane, design } = this.star;
    const scheduler = this.scheduler(core);
    const at = memory.wasm.calendarCreate(
      design.frameSlots,
      design.wavelengths,
      scheduler.ports,
      scheduler.edgesPerPort,
    );
    for (const wavelength of this.outages.litWavelengths(plane.now, core)) memory.wasm.calendarLight(at, wavelength);
    for (const { from, to, slots } of this.on(core)) {
      for (let index = 0; index < slots; index++) {
        memory.wasm.calendarReserve(at, from, to, Math.floor((index * this.slotsPerFrame) / slots));
      }
    }
    const calendar = memory.record(Calendar, at);
    const last = scheduler.reserved === 0 ? undefined : memory.record(Calendar, scheduler.reserved);
    calendar.firstSlot = Math.max(this.firstOpenSlot(core), last?.firstSlot ?? 0);
    calendar.previous = scheduler.reserved;
    scheduler.reserved = at;
    this.prune(calendar, Math.floor(plane.now / design.slot));
    if (plane.now === 0) return;
    // The change may shut a pair out of this core, or let it in again.
    this.star.alarm(core, plane.now);
    for (const edge of design.edges.keys()) this.star.retry(edge, plane.now);
  }

  /** Frees the calendars that a later one has replaced by `slot`, or before they began. */
  private prune(newest: Calendar, slot: number): void {
    const { memory } = this.star;
    for (let calendar = newest; calendar.previous !== 0; ) {
      const older = memory.record(Calendar, calendar.previous);
      if (calendar.firstSlot > slot && older.firstSlot < calendar.firstSlot) {
        calendar = older;
      } else {
        calendar.previous = older.previous;
        memory.wasm.calendarRelease(older.at);
      }
    }
  }
}
