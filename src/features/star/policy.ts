import { existsSync } from "node:fs";
import type { Policy } from "../../engine/fabric/scheduler.js";
import { SchedulerKind } from "../../engine/layout/fabric.js";
import { InputError, type Warn } from "../../errors.js";
import { readSchedule } from "../../formats/fabric/schedule.js";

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
