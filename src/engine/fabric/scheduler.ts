import { hashText } from "../../random.js";
import { Random } from "../layout/core.js";
import { Scheduler, type SchedulerKind } from "../layout/fabric.js";
import type { Memory } from "../memory.js";
import { attachModule, type SchedulerModule } from "./user-scheduler.js";

export const MAX_EDGES = 2048;
export const MAX_FRAME_SLOTS = 4096;
export const DEFAULT_FRAME_SLOTS = 100;

/** For each slot, the edge that each edge sends to. */
type Timetable = readonly (readonly (number | undefined)[])[];

export interface Policy {
  kind: SchedulerKind;
  /** The user's own, for `SchedulerKind.File`. */
  schedule?: Timetable;
  /** For `SchedulerKind.Module`. */
  module?: SchedulerModule;
}

/** The address of a new random stream. */
export function createRandom(memory: Memory, seed: number, name: string): number {
  const { at } = memory.create(Random);
  memory.wasm.randomSeed(at, seed, hashText(name));
  return at;
}

function fileCalendar(memory: Memory, schedule: Timetable, ports: number, edgesPerPort: number): number {
  const calendar = memory.wasm.calendarCreate(schedule.length, 1, ports, edgesPerPort);
  memory.wasm.calendarLight(calendar, 0);
  for (const [slot, targets] of schedule.entries()) {
    for (const [source, target] of targets.entries()) {
      if (target !== undefined) memory.wasm.calendarReserve(calendar, source, target, slot);
    }
  }
  return calendar;
}

/** A started scheduler. What `fields` leaves out is as in a switch with one wavelength and no delay. */
export function createScheduler(
  memory: Memory,
  { kind, schedule, module }: Policy,
  fields: Partial<Scheduler> & Pick<Scheduler, "ports" | "iterations" | "frameSlots" | "random">,
): Scheduler {
  const scheduler = memory.create(Scheduler, {
    edgesPerPort: 1,
    wavelengths: 1,
    lanes: 1,
    planCount: 1,
    kind,
    ...fields,
  });
  if (schedule !== undefined) scheduler.file = fileCalendar(memory, schedule, scheduler.ports, scheduler.edgesPerPort);
  memory.wasm.schedulerStart(scheduler.at);
  // The first word of its random stream is its seed.
  if (module !== undefined) attachModule(memory, scheduler, module, memory.view.getUint32(fields.random, true));
  return scheduler;
}
