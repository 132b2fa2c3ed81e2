import type { PortCounters } from "../../engine/addon.js";

export interface LiveResult {
  /** The furthest that the run fell behind the wall clock. */
  maxLagNs: number;
  /** The wall time that it spent more than `toleranceNs` behind. */
  lateNs: number;
  toleranceNs: number;
  ports: Record<string, Omit<PortCounters, "maxLateNs"> & { up: boolean }>;
}

export interface LivePart {
  /** Of a flow whose packets are awaited back from outside: the copies that came after a packet's first return. */
  flows: Record<string, { duplicates?: number }>;
  host: {
    /** Present when the run followed the wall clock. */
    live?: LiveResult;
  };
}
