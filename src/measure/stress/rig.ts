// The engine, set up for a stress test: this thread writes through the command ring, and the others look up.
import { setTimeout as sleep } from "node:timers/promises";
import { Dataplane } from "../../engine/dataplane.js";
import { VECTOR_SIZE } from "../../engine/layout/core.js";
import { Job, type JobKind, JobMode, NO_MORE_JOBS, Orders, Prober } from "../../engine/layout/stress.js";
import type { Memory } from "../../engine/memory.js";
import { Threads } from "../../engine/threads.js";
import { EngineError } from "../../errors.js";
import { sampleRate, type Timing } from "./timing.js";

/** Long enough for V8 to optimize the lookup, and for the caches to fill. */
const WARM_UP_MS = 40;
/** Probers start this far apart among the keys. */
const CURSOR_SPACING = 257 * VECTOR_SIZE;

export class Rig {
  readonly plane: Dataplane;
  readonly memory: Memory;
  readonly orders: Orders;
  readonly probers: Prober[];
  private threads: Threads | undefined;

  /** Give each table that will change under the probers `orders.grace`. */
  constructor(workers: number, seed: number) {
    this.plane = new Dataplane({ workers: workers + 1, seed, flows: 0, controlTick: 1e6 });
    const memory = this.plane.memory;
    this.memory = memory;
    this.orders = memory.create(Orders, { grace: memory.wasm.graceCreate(workers) });
    this.probers = this.plane.workers.slice(1).map((worker, reader) =>
      memory.create(Prober, {
        orders: this.orders.at,
        worker: worker.at,
        reader,
        cursor: reader * CURSOR_SPACING,
        answers: memory.allocate(4 * VECTOR_SIZE),
      }),
    );
  }

  /** Runs `work` with the probers' threads up. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    const addresses = this.probers.map((prober) => prober.at);
    this.threads = await Threads.start(this.memory, "probe", addresses);
    try {
      return await work();
    } finally {
      this.order(NO_MORE_JOBS);
      await this.threads.stop();
    }
  }

  /** Copies keys of `keyBytes` each into the engine. Free the job with `release`. */
  createJob(kind: JobKind, target: number, keys: Uint8Array | Uint32Array, keyBytes: number): Job {
    const at = this.memory.allocate(keys.byteLength);
    this.memory.bytes.set(new Uint8Array(keys.buffer, keys.byteOffset, keys.byteLength), at);
    return this.memory.create(Job, { kind, target, keys: at, keyBytes, keyCount: keys.byteLength / keyBytes });
  }

  release(job: Job): void {
    this.memory.wasm.release(job.keys, job.keyCount * job.keyBytes);
    this.memory.wasm.release(job.at, Job.bytes);
  }

  /** Looks up every key once, on this thread. */
  answers(job: Job): Uint32Array {
    const { memory } = this;
    const answers = memory.array(Uint32Array, job.keyCount);
    for (let first = 0; first < answers.length; first += VECTOR_SIZE) {
      const count = Math.min(VECTOR_SIZE, answers.length - first);
      memory.wasm.answerKeys(this.plane.workers[0].at, job.at, first, count, answers.byteOffset + 4 * first);
    }
    const copy = answers.slice();
    memory.wasm.release(answers.byteOffset, answers.byteLength);
    return copy;
  }

  /** Runs `work` while every prober is on a job. */
  async probing<T>(job: Job, mode: JobMode, work: () => T | Promise<T>): Promise<T> {
    job.mode = mode;
    await this.assign(job.at);
    try {
      await sleep(WARM_UP_MS);
      return await work();
    } finally {
      await this.assign(0);
    }
  }

  /** By all probers, since the start. */
  get lookups(): number {
    const counts = new BigUint64Array(this.memory.buffer);
    const countOf = (prober: Prober): bigint => Atomics.load(counts, (prober.at + Prober.offsets.lookups) / 8);
    return this.probers.reduce((sum, prober) => sum + Number(countOf(prober)), 0);
  }

  /** The probers' lookups per second while `work` runs. */
  async rateDuring(work: () => unknown): Promise<number> {
    const [before, start] = [this.lookups, performance.now()];
    await work();
    return ((this.lookups - before) * 1000) / (performance.now() - start);
  }

  lookupsPerSecond(job: Job, milliseconds: number): Promise<Timing | null> {
    return this.probing(job, JobMode.Count, () =>
      sampleRate(milliseconds, (part) => this.rateDuring(() => sleep(part))),
    );
  }

  /** A word that another thread writes. */
  read(address: number): number {
    return Atomics.load(this.memory.words, address / 4) >>> 0;
  }

  private order(job: number): void {
    const word = (this.orders.at + Orders.offsets.job) / 4;
    Atomics.store(this.memory.words, word, job);
    Atomics.notify(this.memory.words, word);
  }

  private async assign(job: number): Promise<void> {
    this.order(job);
    while (this.probers.some((prober) => this.read(prober.at + Prober.offsets.working) !== job)) {
      const cause = this.threads?.failure;
      if (cause !== undefined) throw new EngineError(`a worker died: ${cause.message}`, { cause });
      await sleep(1);
    }
  }
}
