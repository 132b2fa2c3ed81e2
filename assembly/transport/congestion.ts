// Congestion control. A sender tells it of three things, and sends by `cwnd`. NewReno (RFC 5681) is what an algorithm
// does where it has no way of its own.
import { Time } from "../core/time";
import { Algorithm } from "./connection";
import { cubicGrowth, cubicThreshold } from "./cubic";
import { countMarks, dctcpThreshold } from "./dctcp";
import { Sender } from "./socket";

export const enum Signal {
  Echo,
  Loss,
  Timeout,
}

const LEAST_THRESHOLD: f64 = 2;
/** The most that one ACK adds in slow start: L of RFC 3465. */
const SLOW_START_LIMIT: i32 = 2;

/** Every ACK: it tells of `delivered` more segments, and may echo a mark. @inline */
export function observe(sender: Sender, delivered: i32, echoes: bool): void {
  if (sender.transport.algorithm === Algorithm.Dctcp) countMarks(sender, delivered, echoes);
}

/** An ACK that lets the window grow. @inline */
export function grow(sender: Sender, delivered: i32, now: Time): void {
  const cwnd = sender.cwnd;
  if (cwnd >= <f64>sender.transport.mostSegments) return;
  if (cwnd < sender.ssthresh) sender.cwnd = min(cwnd + <f64>min(delivered, SLOW_START_LIMIT), sender.ssthresh);
  else if (sender.transport.algorithm === Algorithm.Cubic) sender.cwnd += cubicGrowth(sender, delivered, now);
  else sender.cwnd = cwnd + <f64>delivered / cwnd;
}

/** Congestion, at most once for a window of data. It sets `ssthresh`, to which the sender brings `cwnd`. */
export function cut(sender: Sender, signal: Signal): void {
  const algorithm = sender.transport.algorithm;
  let threshold = sender.cwnd / 2;
  if (algorithm === Algorithm.Cubic) threshold = cubicThreshold(sender, signal === Signal.Timeout);
  else if (algorithm === Algorithm.Dctcp && signal === Signal.Echo) threshold = dctcpThreshold(sender);
  sender.ssthresh = max(threshold, LEAST_THRESHOLD);
}
