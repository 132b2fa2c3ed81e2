import { firstMatches } from "../../engine/acl/keys.js";
import { MAX_RULES, tableOf } from "../../engine/acl/rule-table.js";
import { NO_RULE } from "../../engine/layout/acl.js";
import { Memory } from "../../engine/memory.js";
import type { Warn } from "../../errors.js";
import { readRules, readTrace } from "../../formats/rules/classbench.js";

/** In batches, the zero-based number of the first rule that each header of a trace matches, or null. */
export async function* matchTrace(rules: string, trace: string, warn: Warn): AsyncGenerator<(number | null)[]> {
  const memory = Memory.create();
  const table = tableOf(memory, await readRules(rules, MAX_RULES, warn));
  for await (const headers of readTrace(trace, warn)) {
    yield Array.from(firstMatches(memory, table.record, headers), (number) => (number === NO_RULE ? null : number));
  }
}
