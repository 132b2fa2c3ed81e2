import { basename } from "node:path";
import type { Network } from "../../network/network.js";
import type { Result } from "../../scenario/result.js";
import { type RunHooks, type RunOptions, runWithHooks } from "../../scenario/run.js";
import type { Scenario } from "../../scenario/schema.js";
import { type Recording, startRecording } from "./recording.js";

/** Runs a scenario, and writes its report if there is an `out` folder. Only then is the plotting library loaded. */
export async function runAndReport(source: string | object, options: RunOptions, hooks: RunHooks): Promise<Result> {
  if (options.out === undefined) return runWithHooks(source, options, hooks);
  let recording: Recording | undefined;
  const record = (network: Network<Scenario>): ((result: Result) => void) => {
    const finish = startRecording(network);
    return (result) => {
      recording = finish(result);
    };
  };
  const result = await runWithHooks(source, options, { ...hooks, observers: [...(hooks.observers ?? []), record] });
  // A run that was stopped during its set-up has nothing to draw.
  if (recording === undefined) return result;
  const [{ writeReport }, { runReport }] = await Promise.all([import("../html/files.js"), import("./report.js")]);
  writeReport(options.out, runReport(typeof source === "string" ? basename(source) : "Scenario", result, recording));
  return result;
}

/** Runs a scenario, given as a file or as an object with the same content. */
export function runScenario(scenario: string | object, options: RunOptions = {}): Promise<Result> {
  return runAndReport(scenario, options, {});
}
