// Round robin with two-hop load balancing. A connection carries a slot that its input relays, or else one of its own for
// that output, or else the head of its longest queue, which the output relays later. The second hop is booked along
// with the first, within two rounds, so that a relay never overflows.
import { allocateOrTrap } from "../../core/heap";
import { addressOf, isSet, Span } from "../../core/span";
import { Bits, exclude, has, include, lowest, NONE, newSpan, nthSet } from "../bits";
import { colorAt, pairFrom, pairTo } from "./calendar";
import { rotationPeriod, rotationShift, shifted } from "./rotation";
import { backlogOf, demandOf, reservationsAt, Scheduler, serve } from "./scheduler";

const BOOKING_ROUNDS: u32 = 2;

/** The bookings are a ring of rows, by slot and then wavelength. A row is the set of relays that are booked. */
@unmanaged
class Rotor {
  rows: Bits;
  /** The ring's length less one. That is a power of two, and longer than a second hop can lie ahead. */
  slotMask: u32;
  /** The slot whose rows come first. Those of earlier ones have been emptied. */
  firstSlot: i64;
  /** For each relay, what its turnaround lacks to a whole number of rounds. */
  lags: Span<u32>;
}

export function rotorStart(scheduler: Scheduler): void {
  const rotor = changetype<Rotor>(allocateOrTrap(offsetof<Rotor>()));
  const period = max<u32>(rotationPeriod(scheduler), 1);
  rotor.slotMask = <u32>0xffffffff >> clz(scheduler.maxHold + BOOKING_ROUNDS * period);
  rotor.rows = newSpan<u64>((rotor.slotMask + 1) * scheduler.wavelengths * scheduler.words);
  rotor.lags = newSpan<u32>(scheduler.ports);
  for (let relay: u32 = 0; relay < scheduler.ports; relay++) {
    rotor.lags[relay] = (period - (scheduler.turnaround[relay] % period)) % period;
  }
  scheduler.backlogs = newSpan<u64>(scheduler.ports * scheduler.words);
  scheduler.state = addressOf(rotor);
}

/** @inline */
function bookedIn(scheduler: Scheduler, rotor: Rotor, slot: i64, wavelength: u32): Bits {
  return nthSet(rotor.rows, (<u32>slot & rotor.slotMask) * scheduler.wavelengths + wavelength, scheduler.words);
}

/** Empties the rows of the slots before `slot`. @inline */
function expireBookings(scheduler: Scheduler, rotor: Rotor, slot: i64): void {
  for (let past = rotor.firstSlot; past < min(slot, scheduler.bookedUntil + 1); past++) {
    const rows = bookedIn(scheduler, rotor, past, 0);
    for (let word: u32 = 0; word < scheduler.wavelengths * scheduler.words; word++) rows[word] = 0;
  }
  rotor.firstSlot = slot;
}

function isReserved(scheduler: Scheduler, slot: i64, wavelength: u32, input: u32, output: u32): bool {
  const reserved = reservationsAt(scheduler, slot);
  if (!isSet(reserved)) return false;
  const color = colorAt(reserved, slot, wavelength);
  return (pairFrom(reserved, color, input) | pairTo(reserved, color, output)) !== 0;
}

/** @inline */
function wrap(count: u32, period: u32): u32 {
  return min(count, count - period);
}

/** How many slots after `slot`, whose shift is `shift`, a relay can first pass on what it gets; 0 if not soon. @inline */
function secondHop(scheduler: Scheduler, slot: i64, wavelength: u32, shift: u32, relay: u32, output: u32): u32 {
  const rotor = changetype<Rotor>(scheduler.state);
  const period = rotationPeriod(scheduler);
  const next = wrap(shifted(scheduler, output, scheduler.ports - relay) + period - shift, period);
  let hold = scheduler.turnaround[relay] + wrap(next + rotor.lags[relay], period);
  for (let round: u32 = 0; round < BOOKING_ROUNDS; round++, hold += period) {
    const hop = slot + <i64>hold;
    if (has(bookedIn(scheduler, rotor, hop, wavelength), relay)) continue;
    if (!isSet(scheduler.reserved) || !isReserved(scheduler, hop, wavelength, relay, output)) return hold;
  }
  return 0;
}

/** Of the longest queues that have a second hop, serves the first after the relay. @inline */
function offload(scheduler: Scheduler, slot: i64, wavelength: u32, shift: u32, input: u32, relay: u32): void {
  const backlog = backlogOf(scheduler, input);
  let best: u64 = 0;
  let chosen = NONE;
  let chosenHold: u32 = 0;
  for (let word: u32 = 0; word < scheduler.words; word++) {
    for (let bits = backlog[word]; bits !== 0; bits &= bits - 1) {
      const output = lowest(word, bits);
      const demand = demandOf(scheduler, input, output);
      // What the next round takes directly is not worth two hops.
      if (demand <= scheduler.wavelengths) {
        exclude(backlog, output);
        continue;
      }
      const rank = ((<u64>demand) << 32) | <u64>(relay - output);
      if (rank <= best) continue;
      const hold = secondHop(scheduler, slot, wavelength, shift, relay, output);
      if (hold === 0) continue;
      best = rank;
      chosen = output;
      chosenHold = hold;
    }
  }
  if (chosen === NONE) return;
  const hop = slot + <i64>chosenHold;
  include(bookedIn(scheduler, changetype<Rotor>(scheduler.state), hop, wavelength), relay);
  scheduler.bookedUntil = max(scheduler.bookedUntil, hop);
  serve(scheduler, input, chosen, relay, chosenHold);
}

export function matchRotor(scheduler: Scheduler, slot: i64, wavelength: u32): void {
  const rotor = changetype<Rotor>(scheduler.state);
  const shift = rotationShift(scheduler, slot, wavelength);
  const booked = bookedIn(scheduler, rotor, slot, wavelength);
  expireBookings(scheduler, rotor, slot);
  for (let word: u32 = 0; word < scheduler.words; word++) {
    for (let bits = scheduler.freeInputs[word] & ~booked[word]; bits !== 0; bits &= bits - 1) {
      const input = lowest(word, bits);
      const output = shifted(scheduler, input, shift);
      if (!has(scheduler.freeOutputs, output)) continue;
      if (demandOf(scheduler, input, output) !== 0) serve(scheduler, input, output, output, 0);
      else if (output !== input) offload(scheduler, slot, wavelength, shift, input, output);
    }
  }
}
