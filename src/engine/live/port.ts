import type { PortCounters } from "../addon.js";
import type { FrameRecord, Ring } from "../layout/core.js";
import type { Memory } from "../memory.js";

/** The engine's side of a live port. */
export interface PortRings {
  memory: Memory;
  toEngine: Ring;
  fromEngine: Ring;
  /** The fields that every record from this port has. */
  header: Pick<FrameRecord, "kind" | "port" | "flow">;
}

/** Something outside that frames come from and go to. */
export interface LivePort {
  /** False while the interface is down or gone. */
  readonly up: boolean;
  /** Frames start to move. */
  start(): void;
  /** Sends what the engine has published. */
  flush(): void;
  counters(): PortCounters;
  close(): void | Promise<void>;
}
