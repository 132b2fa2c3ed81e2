// A token bucket that holds frames back. It is kept as the time at which it will be full again.
import { frameBytes, Packet } from "../core/packet";
import { Time } from "../core/time";

@unmanaged
export class Shaper {
  fullAt: Time;
  /** How long the bucket takes to fill. */
  burst: Time;
  /** Picoseconds. */
  byteTime: f64;
}

/** @inline */
function costOf(shaper: Shaper, packet: Packet): Time {
  return <Time>nearest(<f64>frameBytes(packet) * shaper.byteTime);
}

/** When the bucket has a frame's tokens. One that is longer than the bucket needs it full. @inline */
export function readyAt(shaper: Shaper, packet: Packet): Time {
  return shaper.fullAt + min<Time>(costOf(shaper, packet) - shaper.burst, 0);
}

/** @inline */
export function spendTokens(shaper: Shaper, packet: Packet, time: Time): void {
  shaper.fullAt = max(shaper.fullAt, time) + costOf(shaper, packet);
}
