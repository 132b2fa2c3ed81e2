// A workload's updates, with the keys that they touch and what each should answer at every step.
import { randomizeHost } from "../../formats/routes/draw.js";
import type { Random } from "../../random.js";
import { ADDRESS_WORDS, PrefixKey } from "../../wire/prefix-set.js";
import type { Churn, History } from "../stress/churn.js";
import type { Rig } from "../stress/rig.js";
import { collectKeys, drawKeys } from "./keys.js";
import type { Reference } from "./reference.js";
import type { Target } from "./target.js";
import type { Workload } from "./workload.js";

/** Keys anywhere in the table, which show an update that damages a route other than its own. */
const BYSTANDERS = 16_384;

/** The hop of the longest match among `chain`, through the updates. `changes` lists each route's updates. */
function hopHistory({ routes, updates }: Workload, chain: number[], changes: Map<number, number[]>): History {
  const hops = chain.map((route) => routes.hopIds[route]);
  const longest = (): number => hops.find((hop) => hop !== 0) ?? 0;
  const history = [0, longest()];
  for (const update of chain.flatMap((route) => changes.get(route) ?? []).sort((a, b) => a - b)) {
    hops[chain.indexOf(updates[update].route)] = updates[update].hop;
    if (longest() !== history.at(-1)) history.push(update + 1, longest());
  }
  return history;
}

export function fibChurn(
  rig: Rig,
  { workload, target, reference }: { workload: Workload; target: Target; reference: Reference },
  random: Random,
): Churn & { keys: Uint32Array } {
  const { routes, updates } = workload;
  const changes = new Map<number, number[]>();
  const key = new PrefixKey();
  const keys = new Uint32Array((updates.length + BYSTANDERS) * ADDRESS_WORDS);
  keys.set(collectKeys(updates.length, (update) => randomizeHost(routes.read(updates[update].route, key), random)));
  keys.set(drawKeys("routed", { routes, size: routes.size }, BYSTANDERS, random), updates.length * ADDRESS_WORDS);
  for (const [update, { route }] of updates.entries()) {
    if (changes.get(route)?.push(update) === undefined) changes.set(route, [update]);
  }
  // A route that flaps has a long history, so keys that have the same matches and answers share theirs.
  const known = new Map<string, History>();
  const histories = Array.from({ length: keys.length / ADDRESS_WORDS }, (_, index) => {
    const chain = reference.covering(keys, index * ADDRESS_WORDS);
    const name = `${chain[0]} ${target.answerFor(keys, index, 1)}`;
    const history =
      known.get(name) ??
      hopHistory(workload, chain, changes).map((hop, at) => (at % 2 === 0 ? hop : target.answerFor(keys, index, hop)));
    known.set(name, history);
    return history;
  });
  const prefixes = updates.map(({ route }) => routes.prefix(route));
  const send = (update: number): void => {
    const { tables, hopIn } = target;
    for (let table = 0; table < tables.length; table++) {
      rig.plane.commands.route(tables[table], prefixes[update], hopIn(table, updates[update].hop));
    }
  };
  return { updates: updates.length, send, checked: target.createJob(keys), histories, keys };
}
