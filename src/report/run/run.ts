import { basename } from "node:path";
import { startCaptures } from "../../features/capture/feature.js";
import { keepingWarnings, withLedger } from "../../formats/ledger.js";
import type { OutputFile } from "../../formats/output.js";
import type { Network } from "../../network/network.js";
import { stamp } from "../../provenance.js";
import type { Result } from "../../scenario/result.js";
import { emitWarning, type RunHooks, type RunOptions, runWithHooks } from "../../scenario/run.js";
import type { Scenario } from "../../scenario/schema.js";
import { holdsReport, prepareFolder, saveFolder } from "../folder.js";
import type { Report } from "../html/page.js";
import { type Recording, startRecording } from "./recording.js";

const TABLES = [
  "flows",
  "stars",
  "tunnels",
  "events",
  "links",
  "drops",
  "throughput",
  "latency",
  "queues",
  "transfers",
];

/** A run that was stopped during its set-up has nothing to draw, but leaves no earlier run's report beside its result. */
const reportBeforeStart = (title: string): Report => ({
  title,
  facts: {},
  caveats: ["The run was stopped before it began."],
  figures: [],
  tables: Object.fromEntries(TABLES.map((name) => [name, []])),
});

/** Runs a scenario. `save` writes the `out` folder, if there is one. Only then is the plotting library loaded. */
export async function runToSave(
  source: string | object,
  options: RunOptions,
  hooks: RunHooks,
): Promise<{ result: Result; save: () => Promise<void> }> {
  const { out, onWarning = emitWarning } = options;
  if (out === undefined) return { result: await runWithHooks(source, options, hooks), save: async () => {} };
  prepareFolder(out, TABLES);
  let recording: Recording | undefined;
  let finishedCaptures = (): OutputFile[] => [];
  const record = (network: Network<Scenario>): ((result: Result) => void) => {
    const endCaptures = startCaptures(network, out);
    const finish = startRecording(network);
    return (result) => {
      recording = finish(result);
      finishedCaptures = endCaptures();
    };
  };
  const result = await runWithHooks(
    source,
    { ...options, onWarning: keepingWarnings(onWarning) },
    { ...hooks, observers: [record, ...(hooks.observers ?? [])] },
  );
  const save = async (): Promise<void> => {
    const { runReport } = await import("./report.js");
    const title = typeof source === "string" ? basename(source) : "Scenario";
    const blank = holdsReport(out) ? reportBeforeStart(title) : undefined;
    const report = recording === undefined ? blank : runReport(title, result, recording);
    saveFolder(out, { result, report, captures: finishedCaptures() }, onWarning);
  };
  return { result, save };
}

/** Runs a scenario, given as a file or as an object with the same content. */
export function runScenario(scenario: string | object, options: RunOptions = {}): Promise<Result> {
  const run = async (): Promise<Result> => {
    const { result, save } = await runToSave(scenario, options, {});
    stamp(result, { settings: { scenario: typeof scenario === "string" ? scenario : null, set: options.set ?? {} } });
    await save();
    return result;
  };
  return options.out === undefined ? run() : withLedger(run);
}
