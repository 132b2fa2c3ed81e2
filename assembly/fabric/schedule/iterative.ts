// iSLIP and PIM. In each iteration every free output grants one free input that asks for it, and every input accepts one
// of its grants. iSLIP takes the first after a round-robin pointer, and PIM any at random.
import { allocateOrTrap } from "../../core/heap";
import { randomBelow, randomBits } from "../../core/random";
import { addressOf, nth, Span } from "../../core/span";
import { Bits, exclude, include, lowest, NONE, newSpan, nextInBoth } from "../bits";
import { requestersOf, Scheduler, setMatch } from "./scheduler";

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
function pointersFrom(all: Span<u16>, first: u32): Span<u16> {
  return changetype<Span<u16>>(addressOf(all) + (first << 1));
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

/** The first output at or after an input's pointer has the highest rank, as the difference wraps. @inline */
function rankAfter(pointer: u32, output: u32): u32 {
  return pointer - 1 - output;
}

/** @inline */
function offer(best: Span<u32>, input: u32, output: u32, rank: u32): void {
  best[input] = max(best[input], (rank << RANK_SHIFT) | output);
}

/** @inline */
function grant(scheduler: Scheduler, state: Iterative, pointers: u32, random: bool): void {
  const words = scheduler.words;
  for (let word: u32 = 0; word < words; word++) {
    for (let bits = scheduler.freeOutputs[word]; bits !== 0; bits &= bits - 1) {
      const output = lowest(word, bits);
      const input = random
        ? randomRequester(scheduler, output)
        : nextInBoth(
            requestersOf(scheduler, output),
            scheduler.freeInputs,
            words,
            state.grantPointers[pointers + output],
          );
      if (input === NONE) continue;
      const rank = random
        ? <u32>randomBits(scheduler.random)
        : rankAfter(state.acceptPointers[pointers + input], output);
      offer(state.best, input, output, rank);
      include(state.granted, input);
    }
  }
}

/** iSLIP's `grant` for up to 64 ports, where a set is one word and a pointer is a rotation. */
function grantInOneWord(scheduler: Scheduler, state: Iterative, pointers: u32): void {
  const requesters = scheduler.requesters;
  const free = scheduler.freeInputs[0];
  const grantPointers = pointersFrom(state.grantPointers, pointers);
  const acceptPointers = pointersFrom(state.acceptPointers, pointers);
  const best = state.best;
  let granted: u64 = 0;
  for (let bits = scheduler.freeOutputs[0]; bits !== 0; bits &= bits - 1) {
    const output = <u32>ctz(bits);
    const candidates = requesters[output] & free;
    if (candidates === 0) continue;
    const pointer: u32 = grantPointers[output];
    const input = (<u32>ctz(rotr<u64>(candidates, pointer)) + pointer) & 63;
    offer(best, input, output, rankAfter(acceptPointers[input], output));
    granted |= (<u64>1) << (<u64>input);
  }
  state.granted[0] = granted;
}

function accept(scheduler: Scheduler, state: Iterative): void {
  const best = state.best;
  const freeOutputs = scheduler.freeOutputs;
  let match = nth(scheduler.matches, scheduler.matchCount);
  for (let word: u32 = 0; word < scheduler.words; word++) {
    const granted = state.granted[word];
    state.granted[word] = 0;
    scheduler.freeInputs[word] = scheduler.freeInputs[word] & ~granted;
    scheduler.matchCount += <u32>popcnt(granted);
    for (let bits = granted; bits !== 0; bits &= bits - 1) {
      const input = lowest(word, bits);
      const output = best[input] & OUTPUT_MASK;
      best[input] = 0;
      exclude(freeOutputs, output);
      setMatch(match, input, output, output, 0);
      match = nth(match, 1);
    }
  }
}

/** Moves each pointer one past its match. An accept pointer past the last port acts as 0. */
function movePointers(scheduler: Scheduler, state: Iterative, pointers: u32): void {
  const grantPointers = pointersFrom(state.grantPointers, pointers);
  const acceptPointers = pointersFrom(state.acceptPointers, pointers);
  const last = scheduler.ports - 1;
  for (let each = scheduler.matches, end = nth(each, scheduler.matchCount); each !== end; each = nth(each, 1)) {
    const input = each.input;
    const output = each.output;
    grantPointers[output] = <u16>select<u32>(0, input + 1, input === last);
    acceptPointers[input] = <u16>(output + 1);
  }
}

/** @inline */
function iterate(scheduler: Scheduler, wavelength: u32, random: bool): void {
  const state = changetype<Iterative>(scheduler.state);
  const pointers = wavelength * scheduler.ports;
  for (let iteration: u32 = 0; iteration < scheduler.iterations; iteration++) {
    const before = scheduler.matchCount;
    if (!random && scheduler.words === 1) grantInOneWord(scheduler, state, pointers);
    else grant(scheduler, state, pointers, random);
    accept(scheduler, state);
    // Moving pointers in later iterations could starve a pair.
    if (!random && iteration === 0) movePointers(scheduler, state, pointers);
    if (scheduler.matchCount === before || scheduler.matchCount === scheduler.pending) return;
  }
}

export function matchIslip(scheduler: Scheduler, wavelength: u32): void {
  iterate(scheduler, wavelength, false);
}

export function matchPim(scheduler: Scheduler): void {
  iterate(scheduler, 0, true);
}
