// The sender's half of DCTCP, by RFC 8257. The recipient's half is to echo each mark exactly: see recipient.ts.
import { Sender } from "./socket";

/** The weight of a new round trip in `alpha`. */
const GAIN: f64 = 1.0 / 16;

/** @inline */
export function countMarks(sender: Sender, delivered: i32, echoes: bool): void {
  sender.counted += delivered;
  sender.countedMarks += select<i32>(delivered, 0, echoes);
  if (sender.una > sender.countedUntil && sender.counted !== 0) {
    sender.alpha += GAIN * (<f64>sender.countedMarks / <f64>sender.counted - sender.alpha);
    sender.countedUntil = sender.next;
    sender.counted = 0;
    sender.countedMarks = 0;
  }
}

export function dctcpThreshold(sender: Sender): f64 {
  return sender.cwnd * (1 - sender.alpha / 2);
}
