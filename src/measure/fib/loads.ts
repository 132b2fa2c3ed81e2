// A workload's routes, keys and churn as steps, with the reference's answers.
import { randomizeHost } from "../../formats/routes/draw.js";
import type { Script } from "../../formats/steps.js";
import { type Random, seededRandom } from "../../random.js";
import { range } from "../../range.js";
import { formatAddress, formatPrefix } from "../../wire/address.js";
import { ADDRESS_WORDS, addressOfWords, PrefixKey } from "../../wire/prefix-set.js";
import type { Subject } from "../targets/compare.js";
import type { KeySet, Load } from "../targets/dialect.js";
import { Space, toBigInt } from "../targets/space.js";
import type { FibInputs } from "./inputs.js";
import { patternKeys } from "./keys.js";
import type { FibStressOptions } from "./options.js";
import { Reference } from "./reference.js";
import type { Workload } from "./workload.js";

const EDGES_OF_PREFIX = 4;

/** Each update is followed by a lookup inside its prefix. `fold` gives the hop that a table is sent. */
export function churnScript(workload: Workload, seed: number, fold = (hop: number): number => hop): Script {
  const { routes, updates, version } = workload;
  const reference = new Reference(routes, routes.hopIds.slice());
  const [key, random] = [new PrefixKey(), seededRandom(seed, "churn keys")];
  const answers = new Uint32Array(updates.length);
  const steps = updates.flatMap(({ route, hop }, update) => {
    reference.hops[route] = hop;
    const { words } = randomizeHost(routes.read(route, key), random);
    answers[update] = fold(reference.hops[reference.match(words, 0)] ?? 0);
    const prefix = formatPrefix(routes.prefix(route));
    const lookup = `lookup ${formatAddress(addressOfWords(words, 0, version))}`;
    return [hop === 0 ? `remove ${prefix}` : `add ${prefix} ${fold(hop)}`, lookup];
  });
  return { steps, answerAt: (index) => answers[index >> 1] };
}

/** The ends of routes, and their neighbors: of all routes, or of as many as make `most` keys. */
function edgeKeys({ routes, size, version }: Workload, most: number, random: Random): Uint32Array {
  const [space, key] = [new Space(version), new PrefixKey()];
  const count = Math.ceil(most / EDGES_OF_PREFIX);
  const chosen = range(Math.min(size, count)).map((index) => (size <= count ? index : Math.floor(random() * size)));
  const edges = chosen
    .map((index) => routes.prefix(index))
    .flatMap(({ address, length }) => space.edges(toBigInt(address), length));
  const keys = new Uint32Array(edges.length * ADDRESS_WORDS);
  for (const [index, edge] of edges.entries())
    keys.set(key.set(space.prefix(edge, space.bits)).words, index * ADDRESS_WORDS);
  return keys;
}

function loadOf(
  workload: Workload,
  { patterns, captured }: FibInputs,
  options: FibStressOptions,
  largest: number,
): Load {
  const { routes, size, version } = workload;
  const fold = (hop: number): number => hop && 1 + ((hop - 1) % largest);
  const reference = new Reference(routes, routes.hopIds);
  const scriptOf = (keys: Uint32Array): Script => ({
    steps: range(keys.length / ADDRESS_WORDS).map(
      (key) => `lookup ${formatAddress(addressOfWords(keys, key * ADDRESS_WORDS, version))}`,
    ),
    answerAt: (key) => fold(reference.hops[reference.match(keys, key * ADDRESS_WORDS)] ?? 0),
  });
  const keySets = patterns.map((pattern): KeySet => {
    return { pattern, name: `${pattern} keys`, create: () => scriptOf(patternKeys(pattern, workload, options)) };
  });
  if (captured?.[version].length) {
    keySets.push({ pattern: "capture", name: "captured keys", given: true, create: () => scriptOf(captured[version]) });
  }
  const edges = (): Script => scriptOf(edgeKeys(workload, options.keys, seededRandom(options.seed, "edges")));
  if (size > 0) keySets.push({ name: "ends of routes", create: edges });
  const churn = {
    name: "churn",
    given: options.churn !== "synthetic",
    create: () => churnScript(workload, options.seed, fold),
  };
  return {
    version,
    adds: range(size).map((index) => `add ${formatPrefix(routes.prefix(index))} ${fold(routes.hopIds[index])}`),
    largest: Math.min(workload.largestHop, largest),
    keySets,
    churn: workload.updates.length > 0 ? churn : undefined,
  };
}

export function fibSubject(inputs: FibInputs, options: FibStressOptions): Subject {
  const { source, workloads } = inputs;
  return {
    source,
    versions: workloads.map(({ version }) => version),
    load: (version, largest) => loadOf(workloads[Number(workloads[0].version !== version)], inputs, options, largest),
  };
}
