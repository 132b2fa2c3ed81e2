// What a stress test looks up, and how each kind of target gives its answers.
import { HEADROOM } from "../core/buffers";
import { LONG_HEADER } from "../core/packet";
import { nth, Span } from "../core/span";
import { Worker } from "../core/world";
import { classifyAndLookUp } from "../forward/classify";
import { parseVector } from "../forward/parse";
import { Router, SETTLED } from "../forward/router";
import { Fib, fibLookup4, fibLookup6 } from "../lookup/fib";

export const FRAME_KEY_BYTES: u32 = 64;
/** Added to the Drop of a frame that reached no FIB. */
export const DROPPED: u32 = 1 << 30;

export const enum JobKind {
  /** The target is a Fib, and a key is an address in host order. */
  Fib4,
  /** The target is a Fib, and a key is 16 bytes. */
  Fib6,
  /** The target is a Router, and a key is a frame of FRAME_KEY_BYTES, which is parsed, classified and looked up. */
  Router,
}

export const enum JobMode {
  /** Looks up every key, over and over, and only counts. */
  Count,
  /** Compares each answer with the key's history. Key n is one that update n + 1 may change. */
  Check,
  /** Looks up the key of the next update alone, and shows the answer. */
  Watch,
}

/** An answer that is right once `version` updates are done. A key's history ends with version NO_VERSION. */
@unmanaged
export class Verdict {
  version: u32;
  answer: u32;
}
export const NO_VERSION: u32 = 0xffffffff;

@unmanaged
export class Job {
  kind: u32;
  mode: u32;
  target: usize;
  keys: usize;
  keyBytes: u32;
  keyCount: u32;
  /** For Check: each key's first Verdict. */
  histories: Span<Verdict>;
  /** For Watch. */
  watched: u32;
}

function answerFrames(worker: Worker, router: Router, frames: usize, answers: Span<u32>, count: u32): void {
  const packets = worker.merged;
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    packet.data = frames + index * FRAME_KEY_BYTES;
    packet.length = <u16>FRAME_KEY_BYTES;
    packet.port = 0;
    packet.flags = LONG_HEADER;
    packet.headroom = <u8>HEADROOM;
  }
  classifyAndLookUp(worker, router, packets, count, parseVector(worker, router, packets, count));
  const kinds = worker.vector.kinds;
  const hops = worker.vector.hops;
  for (let index: u32 = 0; index < count; index++) {
    answers[index] = hops[index] | select<u32>(DROPPED, 0, kinds[index] === SETTLED);
  }
}

/** Looks up at most a vector of keys. */
export function answerKeys(worker: Worker, job: Job, first: u32, count: u32, answers: Span<u32>): void {
  const keys = job.keys + first * job.keyBytes;
  if (job.kind === JobKind.Fib4) {
    fibLookup4(changetype<Fib>(job.target), changetype<Span<u32>>(keys), answers, count);
  } else if (job.kind === JobKind.Fib6) {
    const pointers = worker.vector.networks;
    for (let index: u32 = 0; index < count; index++) pointers[index] = keys + index * job.keyBytes;
    fibLookup6(changetype<Fib>(job.target), pointers, answers, count);
  } else {
    answerFrames(worker, changetype<Router>(job.target), keys, answers, count);
  }
}
