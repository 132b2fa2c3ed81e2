import { existsSync } from "node:fs";
import type { Policy } from "../../engine/fabric/scheduler.js";
import { loadSchedulerModule } from "../../engine/fabric/user-scheduler.js";
import { SchedulerKind } from "../../engine/layout/fabric.js";
import { InputError, type Warn } from "../../errors.js";
import { readSchedule } from "../../formats/fabric/schedule.js";
import { readText } from "../../formats/input.js";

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

export const isModule = (name: string): boolean => /\.[cm]?js$/.test(name);

export async function modulePolicy(name: string, path: string): Promise<Policy> {
  // Reading it gives the usual errors for a file, and enters it among the run's inputs.
  await readText(path, () => {});
  return { kind: SchedulerKind.Module, module: await loadSchedulerModule(name, path) };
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
  if (isModule(name)) throw new InputError(`a module is named like { module: ${name} }`);
  if (existsSync(path))
    return { kind: SchedulerKind.File, schedule: await readSchedule(path, names, edgesPerPort, warn) };
  throw new InputError(
    `${JSON.stringify(name)} is no scheduler and no file; use ${[...KINDS.keys()].join(", ")} or a schedule file`,
  );
}
