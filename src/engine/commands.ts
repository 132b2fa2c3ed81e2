import type { Prefix } from "../wire/address.js";
import { PrefixKey } from "../wire/prefix-set.js";
import { FRAME_BYTES_AT, type FrameKind, FrameRecord, type Ring, RingRecord } from "./layout/core.js";
import { RouteCommand, RouteUpdate } from "./layout/lookup.js";
import { Command } from "./layout/run.js";
import type { Memory } from "./memory.js";
import { createRing } from "./ring.js";
import { type RouteTable, writeUpdate } from "./route-table.js";

const COMMAND_RING_BYTES = 1 << 18;
const INJECT_RING_BYTES = 1 << 20;
/** The fast path drops a longer frame, so it needs none of its bytes. */
const LONGEST_FRAME = 0xffff;

export interface InjectedFrame {
  kind: FrameKind.Arrive | FrameKind.Send | FrameKind.Originate;
  /** The address of a Port. */
  port: number;
  time: number;
  flow: number;
  bytes: Uint8Array;
  /** If a snap length cut `bytes`. */
  wireLength?: number;
  /** For a protocol's `Send` on a star: the edge. */
  peer?: number;
}

/** The shell's ends of the command and inject rings. When one is full, `drain` has the fast path empty it. */
export class Commands {
  readonly commandRing: Ring;
  readonly injectRing: Ring;
  private readonly key = new PrefixKey();

  constructor(
    private readonly memory: Memory,
    private readonly drain: () => void,
  ) {
    this.commandRing = createRing(memory, COMMAND_RING_BYTES);
    this.injectRing = createRing(memory, INJECT_RING_BYTES);
  }

  send(command: Command, ...words: number[]): void {
    const at = this.reserve(this.commandRing, command, RingRecord.bytes + 4 * words.length);
    this.memory.words.set(words, (at + RingRecord.bytes) / 4);
  }

  store(address: number, ...words: number[]): void {
    this.send(Command.Store, address, words.length, ...words);
  }

  /** Hop 0 removes the route. */
  route(table: RouteTable, prefix: Prefix, hop: number): void {
    table.unfold();
    const at = this.reserve(this.commandRing, Command.Route, RouteCommand.bytes + RouteUpdate.bytes);
    this.memory.record(RouteCommand, at).fib = table.at;
    this.key.set(prefix).clearHostBits();
    writeUpdate(this.memory.record(RouteUpdate, at + RouteCommand.bytes), this.key, hop);
  }

  inject({ kind, port, time, flow, bytes, wireLength = 0, peer = 0 }: InjectedFrame): void {
    const length = Math.max(wireLength, bytes.length);
    const stored = length > LONGEST_FRAME ? bytes.subarray(0, 0) : bytes;
    const record = this.memory.record(FrameRecord, this.reserve(this.injectRing, kind, FRAME_BYTES_AT + stored.length));
    record.time = time;
    record.port = port;
    record.flow = flow;
    record.detail = peer;
    record.length = length;
    record.stored = stored.length;
    this.memory.bytes.set(stored, record.at + FRAME_BYTES_AT);
  }

  publish(): void {
    this.memory.wasm.ringPublish(this.commandRing.at);
    this.memory.wasm.ringPublish(this.injectRing.at);
  }

  private reserve(ring: Ring, kind: number, bytes: number): number {
    const at = this.memory.wasm.ringReserve(ring.at, kind, bytes);
    if (at !== 0) return at;
    this.drain();
    return this.memory.wasm.ringReserve(ring.at, kind, bytes);
  }
}
