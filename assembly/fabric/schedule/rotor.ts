// Round robin with two-hop load balancing. A connection carries a slot that its input relays, or else one of its own for
// that output, or else the head of its longest queue, which the output relays later. The second hop is booked along
// with the first, within two rounds, so that a relay never overflows.
import { addressOf, isSet, Span } from "../../core/span";
import { has, NONE, newSpan } from "../bits";
import { colorAt, pairFrom, pairTo } from "./calendar";
import { rotationPeriod, rotationShift, shifted } from "./rotation";
import { connect, demandOf, reservationsAt, Scheduler, serve } from "./scheduler";

const BOOKING_ROUNDS: u32 = 2;

/** How far ahead a second hop can lie. @inline */
function bookingSlots(scheduler: Scheduler): u32 {
  return scheduler.maxHold + BOOKING_ROUNDS * rotationPeriod(scheduler) + 1;
}

/** The bookings are a ring by slot, wavelength and relay. An entry holds its slot's number plus one, and so expires. */
export function rotorStart(scheduler: Scheduler): void {
  scheduler.state = addressOf(newSpan<u32>(bookingSlots(scheduler) * scheduler.wavelengths * scheduler.ports));
}

/** @inline */
function bookingOf(scheduler: Scheduler, slot: i64, wavelength: u32, relay: u32): u32 {
  const row = <u32>(<u64>slot % <u64>bookingSlots(scheduler));
  return (row * scheduler.wavelengths + wavelength) * scheduler.ports + relay;
}

/** @inline */
function isBooked(scheduler: Scheduler, slot: i64, wavelength: u32, relay: u32): bool {
  return changetype<Span<u32>>(scheduler.state)[bookingOf(scheduler, slot, wavelength, relay)] === <u32>slot + 1;
}

function isReserved(scheduler: Scheduler, slot: i64, wavelength: u32, input: u32, output: u32): bool {
  const reserved = reservationsAt(scheduler, slot);
  if (!isSet(reserved)) return false;
  const color = colorAt(reserved, slot, wavelength);
  return (pairFrom(reserved, color, input) | pairTo(reserved, color, output)) !== 0;
}

/** The first open slot in which `relay` can pass on what it gets in `slot`; -1 if there is none soon. */
function secondHop(scheduler: Scheduler, slot: i64, wavelength: u32, relay: u32, output: u32): i64 {
  const period = rotationPeriod(scheduler);
  const earliest = slot + <i64>scheduler.turnaround[relay];
  const shift = shifted(scheduler, output, scheduler.ports - relay);
  let hop = earliest + <i64>((shift + period - rotationShift(scheduler, earliest, wavelength)) % period);
  for (let round: u32 = 0; round < BOOKING_ROUNDS; round++, hop += period) {
    if (!isBooked(scheduler, hop, wavelength, relay) && !isReserved(scheduler, hop, wavelength, relay, output)) {
      return hop;
    }
  }
  return -1;
}

function offload(scheduler: Scheduler, slot: i64, wavelength: u32, input: u32, relay: u32): void {
  // What the next round takes directly is not worth two hops.
  let longest = scheduler.wavelengths;
  let chosen = NONE;
  let chosenHop: i64 = 0;
  for (let step: u32 = 1; step < scheduler.ports; step++) {
    const output = shifted(scheduler, relay, step);
    if (demandOf(scheduler, input, output) <= longest) continue;
    const hop = secondHop(scheduler, slot, wavelength, relay, output);
    if (hop < 0) continue;
    longest = demandOf(scheduler, input, output);
    chosen = output;
    chosenHop = hop;
  }
  if (chosen === NONE) return;
  changetype<Span<u32>>(scheduler.state)[bookingOf(scheduler, chosenHop, wavelength, relay)] = <u32>chosenHop + 1;
  scheduler.bookedUntil = max(scheduler.bookedUntil, chosenHop);
  serve(scheduler, input, chosen, relay, <u32>(chosenHop - slot));
}

export function matchRotor(scheduler: Scheduler, slot: i64, wavelength: u32): void {
  const shift = rotationShift(scheduler, slot, wavelength);
  for (let input: u32 = 0; input < scheduler.ports; input++) {
    const output = shifted(scheduler, input, shift);
    if (!has(scheduler.freeInputs, input) || !has(scheduler.freeOutputs, output)) continue;
    if (isBooked(scheduler, slot, wavelength, input)) continue;
    if (demandOf(scheduler, input, output) !== 0) connect(scheduler, input, output);
    else if (output !== input) offload(scheduler, slot, wavelength, input, output);
  }
}
