import { existsSync } from "node:fs";
import { InputError, type Warn } from "../../errors.js";
import { readSchedule, type Schedule } from "../../formats/fabric/schedule.js";
import { hashText } from "../../random.js";
import { Random } from "../layout/core.js";
import { Scheduler, SchedulerKind } from "../layout/fabric.js";
import type { Memory } from "../memory.js";

const KINDS = new Map([
  ["islip", SchedulerKind.Islip],
  ["pim", SchedulerKind.Pim],
  ["max-weight", SchedulerKind.MaxWeight],
  ["tdm", SchedulerKind.Tdm],
  ["frame", SchedulerKind.Frame],
  ["rotor", SchedulerKind.Rotor],
  ["fifo", SchedulerKind.Fifo],
  ["output-queued", SchedulerKind.OutputQueued],
]);

export const MAX_EDGES = 2048;
export const MAX_FRAME_SLOTS = 4096;
export const DEFAULT_FRAME_SLOTS = 100;

export interface Policy {
  kind: SchedulerKind;
  /** The user's own, for `SchedulerKind.File`. */
  schedule?: Schedule;
}

/** A scheduler by name, or the schedule file at `path` for the edges called `names`. */
export async function loadPolicy(
  name: string,
  path: string,
  { names, edgesPerPort }: { names: readonly string[]; edgesPerPort: number },
  warn: Warn,
): Promise<Policy> {
  const kind = KINDS.get(name);
  if (kind !== undefined) return { kind };
  if (existsSync(path))
    return { kind: SchedulerKind.File, schedule: await readSchedule(path, names, edgesPerPort, warn) };
  throw new InputError(
    `${JSON.stringify(name)} is no scheduler and no file; use ${[...KINDS.keys()].join(", ")} or a schedule file`,
  );
}

/** The address of a new random stream. */
export function createRandom(memory: Memory, seed: number, name: string): number {
  const { at } = memory.create(Random);
  memory.wasm.randomSeed(at, seed, hashText(name));
  return at;
}

function fileCalendar(memory: Memory, schedule: Schedule, ports: number, edgesPerPort: number): number {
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
  { kind, schedule }: Policy,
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
  return scheduler;
}
