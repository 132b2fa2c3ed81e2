// Plans a frame from measured demand. Reservations go in first. Then pairs take one slot each in turn, until they have
// what they asked for or a port is full, and then again for the spare slots: progressive filling, which is max-min fair.
import { allocateOrTrap, release } from "../../core/heap";
import { randomBelow, scaleBits } from "../../core/random";
import { addressOf, isSet, nth, unset } from "../../core/span";
import { Bits, has, newSpan } from "../bits";
import { Pair } from "../pair";
import { Calendar, calendarAdd, calendarClear, calendarCreate, calendarLight, pairFrom } from "./calendar";
import { reservationsAt, Scheduler } from "./scheduler";

/** 2^32 over the golden ratio. Its multiples spread any number of a pair's slots evenly over the frame. */
const GOLDEN_STEP: u32 = 0x9e3779b9;

@unmanaged
class Claim {
  pair: Pair;
  /** Slots still to give. */
  wanted: u32;
  /** Where in the frame to look for the next, out of 2^32. */
  phase: u32;
}

/** The claims on the next frame, in random order. */
@unmanaged
class Claims {
  list: Claim;
  count: u32;
  capacity: u32;
}

export function frameStart(scheduler: Scheduler): void {
  scheduler.state = allocateOrTrap(offsetof<Claims>());
  scheduler.plans = newSpan<Calendar>(scheduler.planCount);
  const positions = scheduler.circuits ? 1 : scheduler.frameSlots;
  for (let index: u32 = 0; index < scheduler.planCount; index++) {
    const plan = calendarCreate(positions, scheduler.wavelengths, scheduler.ports, scheduler.edgesPerPort);
    plan.firstSlot = -1;
    scheduler.plans[index] = plan;
  }
}

/** @inline */
function swap(list: Claim, first: u32, second: u32): void {
  const one = nth(list, first);
  const other = nth(list, second);
  const pair = one.pair;
  const wanted = one.wanted;
  const phase = one.phase;
  one.pair = other.pair;
  one.wanted = other.wanted;
  one.phase = other.phase;
  other.pair = pair;
  other.wanted = wanted;
  other.phase = phase;
}

/** Asks for slots in the next frame that is planned. */
export function frameClaim(scheduler: Scheduler, pair: Pair, slots: u32): void {
  const claims = changetype<Claims>(scheduler.state);
  if (claims.count === claims.capacity) {
    const bytes = claims.capacity * <u32>offsetof<Claim>();
    claims.capacity = max<u32>(64, claims.capacity * 2);
    const list = allocateOrTrap(claims.capacity * <u32>offsetof<Claim>());
    memory.copy(list, addressOf(claims.list), bytes);
    release(addressOf(claims.list), bytes);
    claims.list = changetype<Claim>(list);
  }
  const claim = nth(claims.list, claims.count);
  claim.pair = pair;
  claim.wanted = slots;
  claim.phase = pair * GOLDEN_STEP;
  swap(claims.list, claims.count, randomBelow(scheduler.random, claims.count + 1));
  claims.count++;
}

/** Heaviest first, by Shell sort. */
function sortClaims(claims: Claims): void {
  const list = claims.list;
  for (let gap = claims.count >> 1; gap !== 0; gap = gap === 2 ? 1 : (gap * 5) / 11) {
    for (let index = gap; index < claims.count; index++) {
      for (let at = index; at >= gap && nth(list, at - gap).wanted < nth(list, at).wanted; at -= gap) {
        swap(list, at - gap, at);
      }
    }
  }
}

/** A circuit lasts the whole frame, so pairs that would fill half of one go first. The rest then want one each. */
function placeFullCircuits(plan: Calendar, claims: Claims, frameSlots: u32): void {
  sortClaims(claims);
  for (let index: u32 = 0; index < claims.count; index++) {
    const claim = nth(claims.list, index);
    while (claim.wanted * 2 >= frameSlots && calendarAdd(plan, claim.pair, 0)) {
      claim.wanted -= min(claim.wanted, frameSlots);
    }
    claim.wanted = min<u32>(claim.wanted, 1);
  }
}

/** Gives slots in rounds. A claim that drops out moves behind those still in, which keep their order. */
function fill(plan: Calendar, claims: Claims, spare: bool): void {
  const colors = plan.positions * plan.wavelengths;
  for (let active = claims.count; active !== 0; ) {
    let kept: u32 = 0;
    for (let index: u32 = 0; index < active; index++) {
      const claim = nth(claims.list, index);
      if (!spare && claim.wanted === 0) continue;
      if (!calendarAdd(plan, claim.pair, scaleBits(claim.phase, colors))) continue;
      claim.phase += GOLDEN_STEP;
      claim.wanted--;
      swap(claims.list, kept++, index);
    }
    active = kept;
  }
}

function copyReservations(plan: Calendar, reserved: Calendar): void {
  for (let color: u32 = 0; color < reserved.positions * reserved.wavelengths; color++) {
    for (let input: u32 = 0; input < reserved.ports; input++) {
      const pair = pairFrom(reserved, color, input);
      if (pair !== 0) calendarAdd(plan, pair, color);
    }
  }
}

/** @inline */
function planOf(scheduler: Scheduler, slot: i64): Calendar {
  return scheduler.plans[<u32>((<u64>slot / <u64>scheduler.frameSlots) % <u64>scheduler.planCount)];
}

/** Plans the frame that starts with `firstSlot` on the wavelengths in `lit`, and forgets the claims. */
export function framePlan(scheduler: Scheduler, firstSlot: i64, lit: Bits): void {
  const claims = changetype<Claims>(scheduler.state);
  const plan = planOf(scheduler, firstSlot);
  calendarClear(plan);
  for (let wavelength: u32 = 0; wavelength < scheduler.wavelengths; wavelength++) {
    if (has(lit, wavelength)) calendarLight(plan, wavelength);
  }
  const reserved = reservationsAt(scheduler, firstSlot);
  if (isSet(reserved)) copyReservations(plan, reserved);
  if (scheduler.circuits) placeFullCircuits(plan, claims, scheduler.frameSlots);
  fill(plan, claims, false);
  fill(plan, claims, true);
  plan.firstSlot = firstSlot;
  claims.count = 0;
}

/** The plan for a slot; unset if its frame had no claims. @inline */
export function planAt(scheduler: Scheduler, slot: i64): Calendar {
  const plan = planOf(scheduler, slot);
  const covers = plan.firstSlot >= 0 && <u64>(slot - plan.firstSlot) < <u64>scheduler.frameSlots;
  return covers ? plan : unset<Calendar>();
}
