// iSLIP and PIM. In each iteration every free output grants one free input that asks for it, and every input accepts one
// of its grants. iSLIP takes the first after a round-robin pointer, and PIM any at random.
import { allocateOrTrap } from "../../core/heap";
import { randomBelow, randomBits } from "../../core/random";
import { Span } from "../../core/span";
import { Bits, include, lowest, NONE, newSpan, nextInBoth } from "../bits";
import { connect, requestersOf, Scheduler } from "./scheduler";

const RANK_SHIFT: u32 = 16;
const OUTPUT_MASK: u32 = (1 << RANK_SHIFT) - 1;

@unmanaged
class Iterative {
  /** By wavelength, then port: each wavelength's switch has its own pointers. */
  grantPointers: Span<u16>;
  acceptPointers: Span<u16>;
  /** The inputs with a grant in this iteration. */
  granted: Bits;
  /** Each input's best grant, as rank and output; the highest rank wins, and 0 is none. */
  best: Span<u32>;
}

export function iterativeStart(scheduler: Scheduler): void {
  const state = changetype<Iterative>(allocateOrTrap(offsetof<Iterative>()));
  state.grantPointers = newSpan<u16>(scheduler.wavelengths * scheduler.ports);
  state.acceptPointers = newSpan<u16>(scheduler.wavelengths * scheduler.ports);
  state.granted = newSpan<u64>(scheduler.words);
  state.best = newSpan<u32>(scheduler.ports);
  scheduler.state = changetype<usize>(state);
}

/** @inline */
function nextRequester(scheduler: Scheduler, output: u32, pointer: u32): u32 {
  if (scheduler.words !== 1) {
    return nextInBoth(requestersOf(scheduler, output), scheduler.freeInputs, scheduler.words, pointer);
  }
  const candidates = scheduler.requesters[output] & scheduler.freeInputs[0];
  return select<u32>(NONE, (<u32>ctz(rotr<u64>(candidates, pointer)) + pointer) & 63, candidates === 0);
}

function randomRequester(scheduler: Scheduler, output: u32): u32 {
  const requesters = requestersOf(scheduler, output);
  let count: u32 = 0;
  for (let word: u32 = 0; word < scheduler.words; word++) {
    count += <u32>popcnt(requesters[word] & scheduler.freeInputs[word]);
  }
  if (count === 0) return NONE;
  let skip = randomBelow(scheduler.random, count);
  for (let word: u32 = 0; word < scheduler.words; word++) {
    let bits = requesters[word] & scheduler.freeInputs[word];
    if (skip < <u32>popcnt(bits)) {
      for (; skip !== 0; skip--) bits &= bits - 1;
      return lowest(word, bits);
    }
    skip -= <u32>popcnt(bits);
  }
  return NONE;
}

/** @inline */
function grant(scheduler: Scheduler, state: Iterative, pointers: u32, random: bool): void {
  const best = state.best;
  for (let word: u32 = 0; word < scheduler.words; word++) {
    for (let bits = scheduler.freeOutputs[word]; bits !== 0; bits &= bits - 1) {
      const output = lowest(word, bits);
      const input = random
        ? randomRequester(scheduler, output)
        : nextRequester(scheduler, output, state.grantPointers[pointers + output]);
      if (input === NONE) continue;
      // The first output at or after the pointer has the highest rank, as the difference wraps.
      const rank = random ? <u32>randomBits(scheduler.random) | 1 : state.acceptPointers[pointers + input] - 1 - output;
      best[input] = max(best[input], (rank << RANK_SHIFT) | output);
      include(state.granted, input);
    }
  }
}

/** @inline */
function accept(scheduler: Scheduler, state: Iterative, pointers: u32, movePointers: bool): void {
  const last = scheduler.ports - 1;
  for (let word: u32 = 0; word < scheduler.words; word++) {
    for (let bits = state.granted[word]; bits !== 0; bits &= bits - 1) {
      const input = lowest(word, bits);
      const output = state.best[input] & OUTPUT_MASK;
      state.best[input] = 0;
      connect(scheduler, input, output);
      if (!movePointers) continue;
      state.grantPointers[pointers + output] = <u16>select<u32>(0, input + 1, input === last);
      state.acceptPointers[pointers + input] = <u16>select<u32>(0, output + 1, output === last);
    }
    state.granted[word] = 0;
  }
}

/** @inline */
function iterate(scheduler: Scheduler, wavelength: u32, random: bool): void {
  const state = changetype<Iterative>(scheduler.state);
  const pointers = wavelength * scheduler.ports;
  for (let iteration: u32 = 0; iteration < scheduler.iterations; iteration++) {
    const before = scheduler.matchCount;
    grant(scheduler, state, pointers, random);
    // Moving pointers in later iterations could starve a pair.
    accept(scheduler, state, pointers, !random && iteration === 0);
    if (scheduler.matchCount === before || scheduler.pending === 0) return;
  }
}

export function matchIslip(scheduler: Scheduler, wavelength: u32): void {
  iterate(scheduler, wavelength, false);
}

export function matchPim(scheduler: Scheduler): void {
  iterate(scheduler, 0, true);
}
