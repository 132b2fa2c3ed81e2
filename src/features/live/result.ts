import type { PortCounters } from "../../engine/addon.js";

export interface LiveResult {
  /** The furthest that the run fell behind the wall clock. */
  maxLagNs: number;
  /** The wall time that it spent more than `toleranceNs` behind. */
  lateNs: number;
  toleranceNs: number;
  ports: Record<string, Omit<PortCounters, "maxLateNs"> & { up: boolean }>;
}

export interface CommandResult {
  command: string;
  /** Null if the run ended first. */
  startedNs: number | null;
  /** As a shell gives it: 128 plus the number of a signal that ended it. Null while there is none. */
  status: number | null;
  /** It was still running when the run ended. */
  stopped: boolean;
  stdout: string;
  stderr: string;
}

export interface LivePart {
  /** By port. */
  commands?: Record<string, CommandResult>;
  /** Of a flow whose packets are awaited back from outside: the copies that came after a packet's first return. */
  flows: Record<string, { duplicates?: number }>;
  host: {
    /** Present when the run followed the wall clock. */
    live?: LiveResult;
  };
}
