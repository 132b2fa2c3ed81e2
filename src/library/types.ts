// The shapes of the Engine's arguments and results. Times are nanoseconds.
import type { z } from "zod";
import type { ruleChangeKeys } from "../features/rules/schema.js";
import type { RunOptions } from "../scenario/run.js";
import type { Entry, Scenario } from "../scenario/written.js";

export type { Entry, Scenario };

export type LabelEntry = NonNullable<Extract<Entry<"nodes">, { type: "router" }>["labels"]>[number];

export interface RuleChange {
  add?: z.input<typeof ruleChangeKeys.addRules>;
  /** By number. Removals come first. */
  remove?: number[];
}

export type EngineOptions = Pick<RunOptions, "workers" | "cpus" | "seed" | "set" | "allowCode" | "onWarning">;

/** Frames without their FCS. Frame `n` is the `lengths[n]` bytes at `offsets[n]` in `bytes`. */
export interface FrameBatch {
  readonly bytes: Uint8Array;
  /** Over the same bytes. */
  readonly view: DataView;
  readonly offsets: Uint32Array;
  readonly lengths: Uint32Array;
  /** When a received frame arrived, or the earliest that an injected one may leave. */
  readonly times: Float64Array;
}

/** A node of `type: port`, as the program that embeds the engine sees it. Its batches lie in the engine's memory. */
export interface Port {
  /** For you to fill. The engine only reads it, so what you write there stays. */
  readonly outgoing: FrameBatch;
  /** Filled by `receive`, and valid until the next `receive` or `advance`. */
  readonly incoming: FrameBatch;
  /** Injects `count` frames of `outgoing`, from number `first`. Returns how many it had room for. */
  inject(count: number, first?: number): number;
  /** Injects a copy of one frame. False if there is no room. */
  send(frame: Uint8Array, time?: number): boolean;
  /** Lists the next frames that have arrived in `incoming`, and returns how many. 0 means that there are no more. */
  receive(): number;
}

/** A frame that a node has passed up from the fast path. */
export interface PuntedPacket {
  /** Yours to keep. */
  frame: Uint8Array;
  /** `local` is any frame for the node itself. For the other reasons, the fast path has dropped it. */
  reason: "local" | "ttl-expired" | "too-big" | "no-neighbor";
  /** The link or star that it came by. */
  link: string;
  time: number;
}

export interface InterfaceInfo {
  /** The link or star. */
  link: string;
  mac: string;
  /** Such as "10.0.0.1/24". */
  addresses: string[];
  up: boolean;
}
