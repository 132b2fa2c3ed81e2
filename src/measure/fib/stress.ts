// `fib stress`: how fast a table runs, how much memory it takes, and whether every answer is right.
import { InputError, type Warn } from "../../errors.js";
import { makeFolder } from "../../formats/output.js";
import { generateRoutes, type RouteList, readRouteChanges, readRoutes } from "../../formats/routes.js";
import { parseTime } from "../../formats/units.js";
import { seededRandom } from "../../random.js";
import { Rig } from "../stress/rig.js";
import { capturedKeys } from "./keys.js";
import type { FamilyResult, FibStressOptions, FibStressResult } from "./options.js";
import { routerTarget } from "./router-target.js";
import { fibTarget } from "./target.js";
import { Trial } from "./trial.js";
import { MOST_REPLAYED, Workload } from "./workload.js";

/** The exhaustive check takes about as long as this many of the other steps. */
const EXHAUSTIVE_STEPS = 10;

/** One for each IP version that has routes or updates. */
async function workloadsOf(routes: RouteList, options: FibStressOptions, warn: Warn): Promise<Workload[]> {
  const { churn, peer, seed } = options;
  const replayed = !["synthetic", "none"].includes(churn);
  const changes = replayed ? await readRouteChanges(churn, { warn, peer, nextHops: routes.nextHops }) : undefined;
  if (changes && changes.indices.length > MOST_REPLAYED) {
    warn(`${churn}: only the first ${MOST_REPLAYED.toLocaleString("en-US")} updates of each IP version are replayed`);
  }
  const workloads = ([4, 6] as const).map((version) => new Workload(version, routes, options.nextHops));
  for (const workload of workloads) {
    if (changes) workload.replay(changes);
    else if (churn === "synthetic") workload.synthesize(seededRandom(seed, `IPv${workload.version} churn`));
  }
  if (changes && workloads.every(({ updates }) => updates.length === 0)) warn(`${churn} changes no route`);
  const used = workloads.filter((workload) => workload.routes.size > 0);
  if (used.length === 0)
    throw new InputError("there are no routes to test; give --routes, or --ipv4 or --ipv6 above 0");
  if (options.exhaustive && used[0].version !== 4) throw new InputError("--exhaustive needs IPv4 routes; leave it out");
  return used;
}

export async function stressFib(
  options: FibStressOptions,
  warn: Warn,
  onProgress: (fraction: number) => void,
): Promise<FibStressResult> {
  const milliseconds = parseTime(options.duration) / 1e6;
  if (!(milliseconds >= 1)) throw new InputError(`--duration ${options.duration} is too short; give at least 1ms`);
  if (options.patterns.includes("capture") && options.capture === undefined) {
    throw new InputError("the pattern capture needs a file; give --capture FILE");
  }
  const captured = options.capture === undefined ? undefined : await capturedKeys(options.capture, options.keys, warn);
  const patterns = options.patterns.filter((pattern) => pattern !== "capture");
  const start = performance.now();
  const routes =
    options.routes === undefined
      ? generateRoutes(options)
      : await readRoutes(options.routes, { warn, peer: options.peer });
  const readSeconds = (performance.now() - start) / 1000;
  const workloads = await workloadsOf(routes, options, warn);
  if (options.saveKeys !== undefined) makeFolder(options.saveKeys);

  const steps = workloads.length * (patterns.length + 2) + (options.exhaustive ? EXHAUSTIVE_STEPS : 0);
  let done = 0;
  const rig = new Rig(options.workers, options.seed);
  const test = async (workload: Workload): Promise<FamilyResult> => {
    const target = options.mode === "fib" ? fibTarget(rig, workload) : routerTarget(rig, workload, options);
    const trial = new Trial(rig, workload, target, options);
    onProgress(++done / steps);
    for (const pattern of patterns) {
      await trial.measurePattern(pattern, trial.keysOf(pattern), milliseconds);
      onProgress(++done / steps);
    }
    if (captured?.[workload.version].length)
      await trial.measurePattern("capture", captured[workload.version], milliseconds);
    if (workload.updates.length > 0) await trial.measureChurn(options.churnRate, milliseconds);
    onProgress(++done / steps);
    if (options.exhaustive && workload.version === 4) {
      trial.checkEveryAddress((fraction) => onProgress((done + fraction * EXHAUSTIVE_STEPS) / steps));
      done += EXHAUSTIVE_STEPS;
    }
    return trial.result;
  };
  const families: FamilyResult[] = [];
  await rig.run(async () => {
    for (const workload of workloads) families.push(await test(workload));
  });
  const { routes: table = `generated, ${options.shape}`, mode, churn, workers } = options;
  const ok = families.every(({ mismatches }) => mismatches.length === 0);
  return { version: 1, ok, table, mode, churn, workers, readSeconds, families };
}
