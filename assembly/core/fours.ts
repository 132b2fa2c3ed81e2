// Working on four records at once. They are transposed, so that a lane is a record and a vector is one word of all four.

/** Words 0 and 1 of two rows, interleaved. @inline */
export function early(a: v128, b: v128): v128 {
  return v128.shuffle<u32>(a, b, 0, 4, 1, 5);
}

/** Words 2 and 3 of two rows, interleaved. @inline */
export function late(a: v128, b: v128): v128 {
  return v128.shuffle<u32>(a, b, 2, 6, 3, 7);
}

/** The even word of four interleaved rows. @inline */
export function even(ab: v128, cd: v128): v128 {
  return v128.shuffle<u64>(ab, cd, 0, 2);
}

/** @inline */
export function odd(ab: v128, cd: v128): v128 {
  return v128.shuffle<u64>(ab, cd, 1, 3);
}

/** @inline */
export function sumOf(lanes: v128): u32 {
  const pairs = i32x4.add(lanes, v128.shuffle<u32>(lanes, lanes, 2, 3, 0, 1));
  return i32x4.extract_lane(pairs, 0) + i32x4.extract_lane(pairs, 1);
}

/**
 * A word in every lane, for a loop to keep in a register. V8 would build it again in every turn, but it moves no load.
 * `spare` is a word of the thread's own.
 * @inline
 */
export function hold(spare: usize, word: u32): v128 {
  store<u32>(spare, word);
  return v128.load32_splat(spare);
}
