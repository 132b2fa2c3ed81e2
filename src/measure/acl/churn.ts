// Takes rules out and puts them back while workers classify.
import { setTimeout as sleep } from "node:timers/promises";
import type { RuleChange, RuleTable } from "../../engine/acl/rule-table.js";
import type { Random } from "../../random.js";
import type { Rule } from "../../wire/rule.js";
import { type ChurnResult, figuresOf } from "../stress/churn.js";
import { delaysOf, SAMPLES, sampleRate } from "../stress/timing.js";
import type { Readers } from "./readers.js";
import type { Reference } from "./reference.js";

const BULK_BATCH = 256;
const REMOVABLE_SHARE = 0.1;
const FEWEST_REMOVABLE = 16;

export interface ChurnParts {
  rules: readonly Rule[];
  removable: readonly number[];
  table: RuleTable;
  reference: Reference;
  readers: Readers;
  random: Random;
}

/** The numbers of the rules to churn: a tenth of them, from anywhere in the order. */
export function chooseRemovable(count: number, random: Random): number[] {
  const length = Math.max(FEWEST_REMOVABLE, Math.ceil(count * REMOVABLE_SHARE));
  return [...new Set(Array.from({ length }, () => Math.floor(random() * count)))];
}

/** Toggles up to `most` different rules. Returns how many, and the milliseconds until all workers saw the change. */
async function applyBatch(parts: ChurnParts, most: number): Promise<{ updates: number; milliseconds: number }> {
  const { rules, removable, table, reference, readers, random } = parts;
  const first = Math.floor(random() * removable.length);
  const changed = new Set<number>();
  const changes = Array.from({ length: Math.min(most, removable.length) }, (_, index): RuleChange => {
    const number = removable[(first + index) % removable.length];
    return reference.toggle(number, changed) ? { number, rule: rules[number], action: 0 } : { number };
  });
  const start = performance.now();
  const release = table.apply(changes);
  await readers.publish(changed);
  release();
  return { updates: changes.length, milliseconds: performance.now() - start };
}

async function bulk(parts: ChurnParts, milliseconds: number): Promise<{ updates: number; perSecond: number }> {
  let [updates, busy] = [0, 0];
  for (const end = performance.now() + milliseconds; updates === 0 || performance.now() < end; ) {
    const batch = await applyBatch(parts, BULK_BATCH);
    updates += batch.updates;
    busy += batch.milliseconds;
  }
  return { updates, perSecond: (1000 * updates) / busy };
}

async function paced(
  parts: ChurnParts,
  milliseconds: number,
  rate: number,
): Promise<{ updates: number; perSecond: number; delays: number[] }> {
  const delays: number[] = [];
  const start = performance.now();
  let updates = 0;
  do {
    const due = 1 + Math.floor(((performance.now() - start) * rate) / 1000) - updates;
    if (due > 0) {
      const batch = await applyBatch(parts, due);
      updates += batch.updates;
      delays.push(batch.milliseconds);
    }
    await sleep(1);
  } while (performance.now() - start < milliseconds);
  return { updates, perSecond: (1000 * updates) / (performance.now() - start), delays };
}

/** Three phases of `milliseconds` each: no updates, bulk updates, and `rate` updates a second. Lookups run in all. */
export async function churn(parts: ChurnParts, milliseconds: number, rate: number): Promise<ChurnResult> {
  const { readers } = parts;
  const quietLookupsPerSecond = await readers.timing(milliseconds);
  const before = readers.lookups;
  let [updates, pace] = [0, 0];
  const delays: number[] = [];
  const updatesPerSecond = await sampleRate(milliseconds, async (part) => {
    const fast = await bulk(parts, part);
    updates += fast.updates;
    return fast.perSecond;
  });
  const lookupsPerSecond = await sampleRate(milliseconds, async (part) => {
    const { lookupsPerSecond, result: steady } = await readers.rate(() => paced(parts, part, rate));
    updates += steady.updates;
    pace += steady.perSecond / SAMPLES;
    for (const delay of steady.delays) delays.push(1e6 * delay);
    return lookupsPerSecond;
  });
  const figures = figuresOf({ updatesPerSecond, quietLookupsPerSecond, lookupsPerSecond }, pace);
  return { updates, ...figures, visibleNs: delaysOf(delays), checkedLookups: readers.lookups - before };
}
