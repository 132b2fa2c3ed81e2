import { Choice, ChoiceColumn } from "./layout/core.js";
import type { Memory } from "./memory.js";

/** A weighted choice among the indexes of `weights` (65,536 at most), of which at least one must be positive. */
export function createChoice(memory: Memory, weights: ArrayLike<number>): Choice {
  const entries = Array.from(weights, (height, value) => ({ value, height })).filter(({ height }) => height > 0);
  const mean = entries.reduce((sum, { height }) => sum + height, 0) / entries.length;
  const short = entries.filter(({ height }) => height < mean);
  const tall = entries.filter(({ height }) => height >= mean);
  const choice = memory.create(Choice, {
    count: entries.length,
    columns: memory.allocate(entries.length * ChoiceColumn.bytes),
  });
  for (let index = 0; index < entries.length; index++) {
    const own = short.pop() ?? (tall.pop() as (typeof entries)[number]);
    const donor = own.height < mean ? tall.pop() : undefined;
    if (donor !== undefined) {
      donor.height -= mean - own.height;
      (donor.height < mean ? short : tall).push(donor);
    }
    const column = memory.record(ChoiceColumn, choice.columns, index);
    column.threshold = Math.min(own.height / mean, 1) * (2 ** 32 - 1);
    column.value = own.value;
    column.alias = (donor ?? own).value;
  }
  return choice;
}
