// Cubic, by RFC 9438, with fast convergence. Windows are in segments, and times in seconds.
import { NEVER, Time } from "../core/time";
import { Sender } from "./socket";

const C: f64 = 0.4;
const BETA: f64 = 0.7;
/** The growth in a round trip that gives Reno's mean window with this BETA. */
const RENO_GROWTH: f64 = (3 * (1 - BETA)) / (1 + BETA);
const MOST_GROWTH: f64 = 1.5;
const SECONDS_PER_PICOSECOND: f64 = 1e-12;

/** W_cubic. @inline */
function windowAt(sender: Sender, elapsed: Time): f64 {
  const past = <f64>elapsed * SECONDS_PER_PICOSECOND - sender.plateauAt;
  return C * past * past * past + sender.plateau;
}

function startEpoch(sender: Sender, now: Time): void {
  sender.epoch = now;
  sender.renoWindow = sender.cwnd;
  sender.plateau = max(sender.plateau, sender.cwnd);
  sender.plateauAt = Math.cbrt((sender.plateau - sender.cwnd) / C);
}

/** What an ACK adds to the window in congestion avoidance. */
export function cubicGrowth(sender: Sender, delivered: i32, now: Time): f64 {
  if (sender.epoch === NEVER) startEpoch(sender, now);
  const cwnd = sender.cwnd;
  const share = <f64>delivered / cwnd;
  sender.renoWindow += share * (sender.renoWindow < sender.priorWindow ? RENO_GROWTH : 1);
  if (windowAt(sender, now - sender.epoch) < sender.renoWindow) return max(sender.renoWindow - cwnd, 0);
  const target = min(max(windowAt(sender, now - sender.epoch + sender.srtt), cwnd), MOST_GROWTH * cwnd);
  return min(share, 1) * (target - cwnd);
}

export function cubicThreshold(sender: Sender, timedOut: bool): f64 {
  const cwnd = sender.cwnd;
  if (timedOut) sender.plateau = 0;
  else sender.plateau = cwnd < sender.plateau ? (cwnd * (1 + BETA)) / 2 : cwnd;
  sender.priorWindow = cwnd;
  sender.epoch = NEVER;
  return BETA * cwnd;
}
