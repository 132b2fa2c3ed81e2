import { setTimeout as sleep } from "node:timers/promises";
import type { Piscina } from "piscina";
import type { FastPath } from "./layout/functions.js";
import type { Memory, MemoryHandle } from "./memory.js";
import { builtFile, loadPiscina } from "./package-files.js";

export interface ThreadTask {
  handle: MemoryHandle;
  name: keyof FastPath;
  argument: number;
  cpu?: number;
  /** The address of a count of the threads that have begun. */
  started: number;
}

/** Worker threads on one memory. Each calls a function of the fast path with its own argument, until that returns 0. */
export class Threads {
  /** Why a thread died, once one has. It is noticed only while the event loop runs. */
  failure: Error | undefined;
  /** Settles when every thread has ended, well or not. */
  readonly finished: Promise<unknown>;

  private constructor(
    private readonly pool: Piscina,
    tasks: ThreadTask[],
  ) {
    const fail = (error: Error): void => {
      this.failure ??= error;
    };
    pool.on("error", fail);
    this.finished = Promise.all(tasks.map((task) => pool.run(task).catch(fail)));
  }

  /** Resolves when all have begun, or one has failed. */
  static async start(
    memory: Memory,
    name: keyof FastPath,
    threadArguments: number[],
    cpus: readonly number[] = [],
  ): Promise<Threads> {
    const { Piscina } = await loadPiscina();
    const count = threadArguments.length;
    const filename = builtFile("engine/thread.js").href;
    const pool = new Piscina({ filename, minThreads: count, maxThreads: count, recordTiming: false, execArgv: [] });
    const started = memory.allocate(4);
    const tasks = threadArguments.map((argument, index) => ({
      handle: memory.handle,
      name,
      argument,
      cpu: cpus[index],
      started,
    }));
    const threads = new Threads(pool, tasks);
    while (Atomics.load(memory.words, started / 4) < count && threads.failure === undefined) await sleep(1);
    return threads;
  }

  /** Ends the threads, whatever they are doing. */
  async stop(): Promise<void> {
    await this.pool.destroy();
  }
}
