// `sweep switch`: the flags of `switch` in place of a scenario.
import { z } from "zod";
import { InputError } from "../../errors.js";
import { runSwitch, type SwitchOptions } from "../../measure/switch.js";
import { SWITCH_DEFAULTS } from "../../measure/switch-defaults.js";
import type { SweepOutcome } from "./measures.js";

/** What stands for the scenario, and for its text. */
export const SWITCH = "switch";

const whole = (least: number, most = Number.MAX_SAFE_INTEGER): z.ZodNumber => z.number().int().min(least).max(most);
const SHAPE = {
  ports: whole(1, 2048),
  scheduler: z.string(),
  iterations: whole(1, 2048),
  frame: whole(1, 4096).optional(),
  pattern: z.string(),
  load: z.number().min(0).max(1),
  slots: whole(1),
  warmup: whole(0).optional(),
  seed: whole(0, 2 ** 32 - 1),
};

export function switchOptionsOf(settings: Record<string, unknown>): SwitchOptions {
  const unknown = Object.keys(settings).find((key) => !Object.hasOwn(SHAPE, key));
  if (unknown !== undefined)
    throw new InputError(`switch has no "${unknown}"; use one of ${Object.keys(SHAPE).join(", ")}`);
  const { data, error } = z.object(SHAPE).safeParse({ ...SWITCH_DEFAULTS, ...settings });
  if (error) throw new InputError(`switch: ${error.issues[0].path.join()}: ${error.issues[0].message}`);
  return data;
}

/** `files` has the copy of each file, by its name. */
export async function switchOutcome(options: SwitchOptions, files: ReadonlyMap<string, string>): Promise<SweepOutcome> {
  const [scheduler, pattern] = [options.scheduler, options.pattern].map((name) => files.get(name) ?? name);
  const warnings: string[] = [];
  const result = await runSwitch({ ...options, scheduler, pattern }, (message) =>
    warnings.push(message.replace(pattern, options.pattern)),
  );
  const { offered, throughput, meanWaitSlots, backlog, saturated } = result;
  return { total: { offered, throughput, meanWaitSlots, backlog }, flows: [], warnings, saturated };
}
