// A weighted random choice in constant time, by Walker's alias method: pick a column, then one of its two values.
import { nth } from "./span";

@unmanaged
export class ChoiceColumn {
  /** The chance of `value`, out of 2^32. */
  threshold: u32;
  value: u16;
  alias: u16;
}

@unmanaged
export class Choice {
  columns: ChoiceColumn;
  count: u32;
}

/** Turns 32 random bits into a value. @inline */
export function choose(choice: Choice, bits: u32): u32 {
  const scaled = <u64>bits * <u64>choice.count;
  const column = nth(choice.columns, <u32>(scaled >> 32));
  return select<u32>(column.value, column.alias, <u32>scaled < column.threshold);
}
