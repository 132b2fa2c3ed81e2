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
  host: {
    /** Present when the run followed the wall clock. */
    live?: LiveResult;
  };
}
