import type { Ring } from "../engine/layout/core.js";
import { BATCH_FRAMES, Batch, Intake, LONGEST_INJECTED, SHORTEST_INJECTED } from "../engine/layout/embed.js";
import type { Memory } from "../engine/memory.js";
import { InputError } from "../errors.js";
import { attachOutside, type PortNode } from "../features/live/port-nodes.js";
import type { Network } from "../network/network.js";
import type { Link } from "../network/nodes.js";
import { checkFrame, checkTime, LATEST_TIME, refuse } from "./arguments.js";
import type { FrameBatch, Port } from "./types.js";

const OUTGOING_BYTES = 1 << 20;
const RING_BYTES = 1 << 21;
/** A frame's record is at most this much longer than the frame is on the wire. */
const RECORD_OVERHEAD = 1.25;
/** For a frame that is already on its way, and for the unused end of the ring. */
const RING_RESERVE = 2 * (LONGEST_INJECTED + 1);

/** A batch as the program sees it, and the address of its record. */
interface SharedBatch {
  arrays: FrameBatch;
  at: number;
}

function createBatch(memory: Memory, bytesAt: number, byteCount: number, frames: number): SharedBatch {
  const [offsets, lengths] = [memory.array(Uint32Array, frames), memory.array(Uint32Array, frames)];
  const times = memory.array(Float64Array, frames);
  const addresses = { offsets: offsets.byteOffset, lengths: lengths.byteOffset, times: times.byteOffset };
  const bytes = new Uint8Array(memory.buffer, bytesAt, byteCount);
  return {
    arrays: Object.freeze({ bytes, view: new DataView(memory.buffer, bytesAt, byteCount), offsets, lengths, times }),
    at: memory.create(Batch, { bytes: bytesAt, byteCount, ...addresses }).at,
  };
}

/** All that a port has in the engine's memory. */
export class PortBuffers {
  readonly outgoing: SharedBatch;
  readonly incoming: SharedBatch;
  /** For `send`, which must leave `outgoing` alone. */
  readonly single: SharedBatch;
  private readonly memory: Memory;
  private readonly worker: number;
  private readonly ring: Ring;
  private readonly intake: Intake;
  private readonly rate: number;

  constructor(network: Network, node: PortNode) {
    const { memory } = network.plane;
    const { flow, fromEngine } = attachOutside(network, node, RING_BYTES);
    const { ends, wires, spec } = node.interfaces[0].link as Link;
    const channel = node.engine.addInput();
    channel.injected = flow + 1;
    const wire = wires[ends.indexOf(node.interfaces[0])].timing;
    this.memory = memory;
    this.worker = network.plane.workers[0].at;
    this.ring = fromEngine;
    this.rate = spec.rate;
    this.intake = memory.create(Intake, { channel: channel.at, wire: wire.at, flow });
    this.outgoing = createBatch(memory, memory.allocate(OUTGOING_BYTES), OUTGOING_BYTES, BATCH_FRAMES);
    this.incoming = createBatch(memory, fromEngine.data, RING_BYTES, BATCH_FRAMES);
    this.single = createBatch(memory, memory.allocate(LONGEST_INJECTED), LONGEST_INJECTED, 1);
  }

  /** For how long frames can go on arriving with none lost. 0 once the ring is half full. */
  headroomNs(): number {
    const used = (this.ring.published - this.ring.consumed) >>> 0;
    return used > RING_BYTES / 2 ? 0 : (((RING_BYTES - used - RING_RESERVE) / RECORD_OVERHEAD) * 8e9) / this.rate;
  }

  inject({ at, arrays }: SharedBatch, first: number, end: number): number {
    const bad = this.memory.wasm.findBadFrame(at, first, end);
    if (bad === end) return this.memory.wasm.injectBatch(this.worker, this.intake.at, at, first, end);
    throw new InputError(
      `inject: frame ${bad} has offset ${arrays.offsets[bad]}, length ${arrays.lengths[bad]} and time ${arrays.times[bad]}; ` +
        `give ${SHORTEST_INJECTED} to ${LONGEST_INJECTED} bytes within \`bytes\`, and a time up to ${LATEST_TIME}`,
    );
  }

  receive(): number {
    return this.memory.wasm.receiveBatch(this.ring.at, this.incoming.at);
  }
}

/** The program's handle on a port. It holds no memory itself: `buffers` throws when the port may not be used. */
export function portOver(buffers: () => PortBuffers): Port {
  return {
    get outgoing() {
      return buffers().outgoing.arrays;
    },
    get incoming() {
      return buffers().incoming.arrays;
    },
    inject(count, first = 0) {
      if (![count, first].every((value) => Number.isInteger(value) && value >= 0) || first + count > BATCH_FRAMES) {
        refuse("inject", { count, first }, `a range within the batch's ${BATCH_FRAMES} frames`);
      }
      const own = buffers();
      return own.inject(own.outgoing, first, first + count);
    },
    send(frame, time = 0) {
      checkFrame("send", frame);
      checkTime("send", time, 0);
      const own = buffers();
      const { bytes, lengths, times } = own.single.arrays;
      bytes.set(frame);
      lengths[0] = frame.length;
      times[0] = time;
      return own.inject(own.single, 0, 1) === 1;
    },
    receive: () => buffers().receive(),
  };
}
