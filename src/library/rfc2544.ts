// `rfc2544`, for the command and for the library.
import { basename } from "node:path";
import { z } from "zod";
import { integer, time } from "../document/fields.js";
import { InputError } from "../errors.js";
import { keepingWarnings, withLedger } from "../formats/ledger.js";
import { runRfc2544, STANDARD_FRAMES } from "../measure/rfc2544/procedures.js";
import type { FrameSize, Rfc2544Result } from "../measure/rfc2544/result.js";
import { testerAround, type Wiring } from "../measure/rfc2544/wiring.js";
import { stamp } from "../provenance.js";
import { folderSaver } from "../report/folder.js";
import { emitWarning, type RunOptions } from "../scenario/run.js";
import { COMMON_OPTIONS, checked, checkKeys, settingsOf } from "./arguments.js";

/** Those of the command. */
export interface Rfc2544Options
  extends Wiring,
    Pick<RunOptions, "workers" | "set" | "allowCode" | "out" | "onProgress" | "onWarning"> {
  frames?: FrameSize[];
  /** Hosts to test between, in place of the scenario's traffic. */
  from?: string;
  to?: string;
  /** Of the search, in percent. */
  resolution?: number;
  /** The length of a trial, such as "1s". */
  trial?: string;
}

/** A scenario, or the two interfaces or memif sockets of a real device. */
type Subject = string | object | [string, string];

const WIRING = ["xdp", "server", "rate", "gateways"] as const;
const TRIAL = { least: 1e3, most: 3600e9 };
const measuring = z.looseObject({
  frames: z
    .array(z.union([integer(64, 65_000), z.literal("imix")]))
    .min(1)
    .default([...STANDARD_FRAMES]),
  resolution: z.number().positive().max(10).optional(),
  trial: time.optional(),
  gateways: z.array(z.string()).length(2).optional(),
});

/** `save` writes the `out` folder, if there is one. `flag` is how the user names an option. */
export async function testToSave(
  subject: Subject,
  options: Rfc2544Options,
  flag: (name: string) => string = String,
): Promise<{ result: Rfc2544Result; save: (result: Rfc2544Result) => Promise<void> }> {
  const { workers = 1, from, to, set, allowCode, onProgress, onWarning = emitWarning } = options;
  const warn = keepingWarnings(onWarning);
  const ports = Array.isArray(subject) ? checked("rfc2544", z.tuple([z.string(), z.string()]), subject) : undefined;
  const misplaced = WIRING.find((name) => options[name] !== undefined && ports === undefined);
  if (misplaced) throw new InputError(`${flag(misplaced)} needs two ports; a scenario says that itself`);
  const { frames, resolution, trial } = checked("rfc2544", measuring, options);
  if (trial !== undefined && (trial < TRIAL.least || trial > TRIAL.most))
    throw new InputError(`${flag("trial")} must be from 1us to 1h`);
  const scenario = ports ? testerAround(ports, options) : subject;
  const title = ports?.join(" to ") ?? (typeof subject === "string" ? basename(subject) : "Scenario");
  const draw = async (result: Rfc2544Result) =>
    (await import("../report/rfc2544/report.js")).rfc2544Report(title, result);
  const save = folderSaver(options.out, draw, ["frames", "streams", "loss"], warn);
  const settings = { frames, from, to, workers, allowCode, trial, set, warn, onProgress };
  return { result: await runRfc2544(scenario, { ...settings, resolution: resolution && resolution / 100 }), save };
}

/** Measures throughput, latency, loss and bursts, as the command does. */
export function rfc2544(subject: Subject, options: Rfc2544Options = {}): Promise<Rfc2544Result> {
  return withLedger(async () => {
    checkKeys("rfc2544", options, [...WIRING, ...COMMON_OPTIONS, "frames", "from", "to", "resolution", "trial"]);
    const { result, save } = await testToSave(subject, options);
    await save(stamp(result, { settings: settingsOf(subject, options) }));
    return result;
  });
}
