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
  /** Why the interface is down or gone, if it is. */
  readonly trouble?: string;
  /** Of the interface, if there is one and it was up when the port opened. */
  readonly mtu?: number;
  /** Frames start to move. */
  start(): void;
  /** Sends what the engine has published. */
  flush(): void;
  /** In place of `flush`: moves frames both ways on this thread, until the next `flush`. Returns how many. */
  poll?(): number;
  counters(): PortCounters;
  close(): void | Promise<void>;
}
