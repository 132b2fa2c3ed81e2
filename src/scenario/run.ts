import type { Warn } from "../errors.js";
import { liveRunOf } from "../features/live/run.js";
import { harmless } from "../formats/terminal.js";
import type { Network, NetworkOptions } from "../network/network.js";
import { SetupStopped } from "../network/setup.js";
import { stamp } from "../provenance.js";
import { type BuildOptions, buildNetwork } from "./build.js";
import { addDrain, drainFlows, watchSaturation } from "./ending.js";
import { type LoadedScenario, loadScenario } from "./load.js";
import { type Result, resultOf } from "./result.js";
import type { Scenario } from "./schema.js";
import { resultBeforeStart } from "./stopped.js";
import { startTrace } from "./trace.js";
import { warnOfIpv6UnderOspf, warnOfLateStarts } from "./warnings.js";

export interface RunOptions {
  /** 1 unless given. The calling thread is one of them. */
  workers?: number;
  /** Pins each worker to a CPU, with the native addon. */
  cpus?: readonly number[];
  /** Replaces the scenario's. */
  seed?: number;
  /** Values to replace, such as `{ "traffic.background.load": 0.5 }`. */
  set?: Record<string, unknown>;
  /** Lets the scenario name code, such as a scheduler, which then runs with all the rights of this process. */
  allowCode?: boolean;
  /** A folder for result.json, report.html, its CSV files and the captures. */
  out?: string;
  /** Stops the run early, or the building of its network. The result is then marked `partial`. */
  signal?: AbortSignal;
  /** `fraction` runs from 0 to 1. */
  onProgress?: (fraction: number) => void;
  /** The same for each stage of building the network, such as "Adding links". */
  onSetupProgress?: (fraction: number, stage: string) => void;
  /** Unless given, warnings go to `process.emitWarning`. */
  onWarning?: Warn;
}

export const emitWarning: Warn = (message) => process.emitWarning(harmless(message));

type Finisher = (result: Result) => void | Promise<void>;

/** What commands can add to a run. */
export interface RunHooks extends Pick<NetworkOptions, "trace" | "repairChecksums"> {
  /** Each is called on the network at time zero, and may return what to do with the result before the network closes. */
  observers?: ((network: Network<Scenario>) => Finisher | undefined | Promise<Finisher | undefined>)[];
}

/** Runs a network to its end, unless it is stopped first. */
async function runToEnd(
  network: Network<Scenario>,
  { signal, onProgress }: RunOptions,
): Promise<{ complete: boolean; saturated?: boolean }> {
  const { duration } = network.scenario;
  const live = liveRunOf(network);
  if (live !== undefined) return { complete: await live.run(signal, onProgress) };
  if (duration === undefined) throw network.origin.error(["duration"], "is missing; add one such as 20ms");
  const isSaturated = watchSaturation(network, duration);
  const complete = await network.driver.runTo(duration, () => {
    onProgress?.(network.driver.now / duration);
    return signal?.aborted !== true;
  });
  return { complete, saturated: complete ? isSaturated() : undefined };
}

/** The scenario with the options' replacements, and the rest of what `buildNetwork` takes. */
export async function loadWith(
  source: string | object,
  options: RunOptions,
): Promise<{ loaded: LoadedScenario; settings: BuildOptions }> {
  const { workers = 1, cpus, seed, allowCode, onWarning: warn = emitWarning } = options;
  const loaded = await loadScenario(source, { set: { ...options.set, ...(seed === undefined ? {} : { seed }) }, warn });
  return { loaded, settings: { workers, cpus, allowCode, warn } };
}

/** Runs a network, and closes it. */
async function runBuilt(network: Network<Scenario>, options: RunOptions, hooks: RunHooks): Promise<Result> {
  try {
    const finishers = await Promise.all([startTrace, ...(hooks.observers ?? [])].map((observe) => observe(network)));
    warnOfLateStarts(network);
    const started = performance.now();
    const { complete, saturated } = await runToEnd(network, options);
    const result = resultOf(network, (performance.now() - started) / 1000, !complete);
    if (saturated !== undefined) result.saturated = saturated;
    if (complete && network.scenario.drain !== undefined && liveRunOf(network) === undefined) {
      const drained = await drainFlows(network, () => options.signal?.aborted !== true);
      addDrain(result, resultOf(network, (performance.now() - started) / 1000, !drained));
    }
    warnOfIpv6UnderOspf(network, result);
    for (const finish of finishers) await finish?.(result);
    return result;
  } finally {
    await network.close();
  }
}

export async function runLoaded(
  loaded: LoadedScenario,
  settings: BuildOptions,
  options: RunOptions = {},
  hooks: RunHooks = {},
): Promise<Result> {
  const { signal, onSetupProgress } = options;
  const network = await buildNetwork(loaded, { ...hooks, ...settings, signal, onSetupProgress }).catch((error) => {
    if (!(error instanceof SetupStopped)) throw error;
  });
  if (network) return runBuilt(network, options, hooks);
  return stamp(resultBeforeStart(loaded.scenario, settings.workers), { seed: loaded.scenario.seed });
}

export async function runWithHooks(source: string | object, options: RunOptions, hooks: RunHooks): Promise<Result> {
  const { loaded, settings } = await loadWith(source, options);
  return runLoaded(loaded, settings, options, hooks);
}
