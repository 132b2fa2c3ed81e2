// Reads or generates what `fib stress` runs on.
import { InputError, type Warn } from "../../errors.js";
import { generateRoutes, type RouteList, readRouteChanges, readRoutes } from "../../formats/routes.js";
import { seededRandom } from "../../random.js";
import { type CapturedKeys, capturedKeys, type DrawnPattern } from "./keys.js";
import type { FibStressOptions } from "./options.js";
import { MOST_REPLAYED, Workload } from "./workload.js";

export interface FibInputs {
  source: string;
  /** To read or generate the table. */
  readSeconds: number;
  workloads: Workload[];
  patterns: DrawnPattern[];
  captured?: CapturedKeys;
}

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

export async function readFibInputs(options: FibStressOptions, warn: Warn): Promise<FibInputs> {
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
  return { source: options.routes ?? `generated, ${options.shape}`, readSeconds, workloads, patterns, captured };
}
