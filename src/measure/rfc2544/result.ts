// What RFC 2544 section 26 measures, in the terms of RFC 1242.
import type { Latency } from "../../engine/flows.js";

export const RFC2544_VERSION = 1;
export const TOLERATED_LOSS = 0.005;
export const LOSS_STEPS = 10;

export type FrameSize = number | "imix";

export interface Rate {
  framesPerSecond: number;
  /** Bits per second with the preamble and the gap, and without. */
  l1BitsPerSecond: number;
  l2BitsPerSecond: number;
  percentOfLine: number;
  /** Of a real device, in frames a second: below `low` no full trial failed, and from `high` on none passed. */
  spread?: { low: number; high: number };
}

export interface StreamResult {
  name: string;
  frameBytes: number;
  /** Its part of the throughput with no loss. The percentage is of its sender's line rate. */
  throughput: Rate;
  latencyNs: Latency;
}

export interface FrameResult {
  /** As sent: the largest, if headers or a signature made some longer than `requestedFrame`. */
  frame: FrameSize;
  requestedFrame: FrameSize;
  /** The mean, with the FCS. */
  frameBytes: number;
  lineFramesPerSecond: number;
  trialNs: number;
  /** Whether a trial is too short for the least overload that the search can resolve to fill the largest buffer. */
  trialCapped: boolean;
  /** At no loss, and at 0.5%. */
  throughput: Rate;
  throughputWithLoss: Rate;
  /** Whether the tester, and not the device, set `throughput`. The device may then be faster. */
  testerLimited: boolean;
  /** At `throughput`. */
  latencyNs: Latency;
  streams: StreamResult[];
  lossCurve: { percentOfLine: number; lossPercent: number }[];
  /** The longest burst at the line rate that loses nothing. `wholeTrial` says that no limit was found. */
  backToBack: { frames: number; wholeTrial: boolean };
  /** Of a real device: the frames a second that the tester sent, and got back, when it sent all that it could. */
  fullLoad?: { offered: number; received: number };
}

export interface Rfc2544Result {
  version: typeof RFC2544_VERSION;
  /** `wall` if the frames crossed a real device. */
  clock: "virtual" | "wall";
  resolutionPercent: number;
  toleratedLossPercent: number;
  results: FrameResult[];
  host: { workers: number; wallSeconds: number };
}
