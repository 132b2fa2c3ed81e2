import { firstMatches } from "../../engine/acl/keys.js";
import { MAX_RULES, tableOf } from "../../engine/acl/rule-table.js";
import { NO_RULE } from "../../engine/layout/acl.js";
import { Memory } from "../../engine/memory.js";
import type { Warn } from "../../errors.js";
import { readTrace } from "../../formats/rules/classbench.js";
import { allMatches, readRules } from "../../formats/rules/index.js";

export interface MatchOptions {
  rules: string;
  chain?: string;
  trace: string;
}

/** In batches, the zero-based number of the first rule that each header of a trace matches, or null. */
export async function* matchTrace(
  { rules, chain, trace }: MatchOptions,
  warn: Warn,
): AsyncGenerator<(number | null)[]> {
  const memory = Memory.create();
  const file = await readRules(rules, { most: MAX_RULES, chain }, warn);
  const table = tableOf(memory, allMatches(file));
  const numbers = file.rules.flatMap(({ matches }, number) => matches.map(() => number));
  for await (const headers of readTrace(trace, warn)) {
    yield Array.from(firstMatches(memory, table.record, headers), (match) =>
      match === NO_RULE ? null : numbers[match],
    );
  }
}
