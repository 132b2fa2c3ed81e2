// What `fib stress` and `acl stress` do with their flags: test our own table, or compare targets.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { InputError } from "../errors.js";
import { makeFolder, reserveOutput, writeOutput } from "../formats/output.js";
import { checkBuiltIn, compareTargets, replay, type Subject, type TargetOptions } from "../measure/targets/compare.js";
import type { Dialect } from "../measure/targets/dialect.js";
import type { TargetResult } from "../measure/targets/result.js";
import { BUILT_IN, type TargetSpec } from "../measure/targets/spec.js";
import { folderSaver } from "../report/folder.js";
import type { Report } from "../report/html/page.js";
import { describeComparison, describeVerdict, failureFile } from "../report/stress/targets-text.js";
import { printResult, warn } from "./output.js";
import { progressBar } from "./progress.js";

const reportFolder = <T extends object>(
  out: string | undefined,
  load: () => Promise<(result: T) => Report>,
  tables: string[],
) => folderSaver<T>(out, async (result) => (await load())(result), tables, warn);

/** Flags of the test of our own table, which runs inside the engine. */
const OWN_ONLY = {
  mode: "--mode",
  workers: "--workers",
  churnRate: "--churn-rate",
  exhaustive: "--exhaustive",
  saveKeys: "--save-keys",
};

export interface StressFlags extends Omit<TargetOptions, "targets"> {
  target?: TargetSpec[];
  replay?: string;
  patterns: readonly string[];
  capture?: string;
  saveKeys?: string;
  out?: string;
  json?: boolean;
}

interface Stress<T> {
  dialect: Dialect;
  readSubject(): Promise<Subject>;
  /** What `--save-keys` writes for a pattern. */
  keyFiles(pattern: string): string[];
  stressOwn(onProgress: (fraction: number) => void): Promise<T>;
  describe(result: T): string;
  loadReport(): Promise<(result: T) => Report>;
}

/** Refuses a `--save-keys` that cannot be written, or would replace an input, before its first file is. */
function reserveKeyFiles({ saveKeys, patterns, capture }: StressFlags, filesOf: (pattern: string) => string[]): void {
  if (saveKeys === undefined) return;
  makeFolder(saveKeys);
  const names = [...patterns, ...(capture === undefined ? [] : ["capture"])].flatMap(filesOf);
  for (const name of [...names, "ipv4-churn.txt", "ipv6-churn.txt"]) reserveOutput(join(saveKeys, name));
}

/** Each goes to a new file. One that cannot be written costs only a warning, since the steps are printed too. */
function saveFailures(targets: TargetResult[], folder = "."): void {
  for (const { name, failure } of targets) {
    if (failure === null) continue;
    let path = join(folder, "failure.steps");
    for (let copy = 2; existsSync(path); copy++) path = join(folder, `failure-${copy}.steps`);
    try {
      writeOutput(path, failureFile(name, failure));
      failure.file = path;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warn(error.message);
    }
  }
}

async function testOwn<T extends { ok: boolean }>(
  flags: StressFlags & TargetOptions,
  stress: Stress<T>,
): Promise<void> {
  const save = reportFolder(flags.out, stress.loadReport, ["tables", "patterns", "churn"]);
  reserveKeyFiles(flags, stress.keyFiles);
  const bar = progressBar(`${stress.dialect.kind} stress`);
  const own = await stress.stressOwn(bar.update).finally(bar.clear);
  const target = await checkBuiltIn(stress.dialect, flags);
  saveFailures([target], flags.out);
  const ok = own.ok && target.correct;
  if (!ok) process.exitCode = 1;
  const failure = target.failure ? `\n\n${describeVerdict(target)}` : "";
  const result = { ...own, ok, targets: [{ ...target, correct: ok }] };
  await printResult(result, flags.json, (whole) => stress.describe(whole) + failure, save);
}

async function testTargets<T>(flags: StressFlags & TargetOptions, { dialect, readSubject }: Stress<T>): Promise<void> {
  const load = async () => (await import("../report/stress/targets-report.js")).comparisonReport;
  const save = reportFolder(flags.out, load, ["targets", "figures"]);
  const bar = progressBar(`${dialect.kind} stress`);
  const result = await (flags.replay === undefined
    ? compareTargets(dialect, flags, readSubject, bar.update)
    : replay(dialect, flags, flags.replay, warn)
  ).finally(bar.clear);
  if (flags.replay === undefined) saveFailures(result.targets, flags.out);
  if (!result.ok) process.exitCode = 1;
  await printResult(result, flags.json, describeComparison, save);
}

export async function runStress<T extends { ok: boolean }>(
  command: Command,
  flags: StressFlags,
  stress: Stress<T>,
): Promise<void> {
  const targets = flags.target ?? [{ name: BUILT_IN, limits: [] }];
  const [{ name, limits }] = targets;
  if (targets.length === 1 && name === BUILT_IN && limits.length === 0 && flags.replay === undefined) {
    return testOwn({ ...flags, targets }, stress);
  }
  for (const [key, flag] of Object.entries(OWN_ONLY)) {
    const option = command.options.find((each) => each.attributeName() === key);
    if (command.getOptionValue(key) === option?.defaultValue) continue;
    throw new InputError(`${flag} is for the built-in table alone; leave it out, or run without --target and --replay`);
  }
  await testTargets({ ...flags, targets }, stress);
}
