// The round robin that `tdm` and `rotor` follow: in each slot, every input is joined to the output a fixed shift away.
import { Pair, pairOf } from "../pair";
import { Scheduler } from "./scheduler";

/** Slots in one round. @inline */
export function rotationPeriod(scheduler: Scheduler): u32 {
  return scheduler.loopback ? scheduler.ports : scheduler.ports - 1;
}

/** A slot's number on a wavelength's own count, which spreads the lanes evenly over a schedule's `period`. @inline */
export function laneSlot(scheduler: Scheduler, slot: i64, wavelength: u32, period: u32): u64 {
  return <u64>slot + (<u64>(scheduler.firstLane + wavelength) * <u64>period) / <u64>scheduler.lanes;
}

/** @inline */
export function rotationShift(scheduler: Scheduler, slot: i64, wavelength: u32): u32 {
  const period = rotationPeriod(scheduler);
  return <u32>(laneSlot(scheduler, slot, wavelength, period) % <u64>period) + (scheduler.ports - period);
}

/** @inline */
export function shifted(scheduler: Scheduler, port: u32, shift: u32): u32 {
  return select<u32>(port + shift - scheduler.ports, port + shift, port + shift >= scheduler.ports);
}

/** The edges that an input joins. Behind concentrators, each round serves another pair of the two ports' edges. */
export function rotationPair(scheduler: Scheduler, slot: i64, wavelength: u32, input: u32): Pair {
  const output = shifted(scheduler, input, rotationShift(scheduler, slot, wavelength));
  const group = scheduler.edgesPerPort;
  if (group === 1) return pairOf(input, output);
  const round = <u64>slot / <u64>rotationPeriod(scheduler);
  const turn = <u32>(laneSlot(scheduler, round, wavelength, group * group) % <u64>(group * group));
  return pairOf(input * group + (turn % group), output * group + turn / group);
}
