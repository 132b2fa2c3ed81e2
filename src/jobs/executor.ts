import { builtFile, loadPiscina } from "../engine/package-files.js";
import { EngineError, InputError, LimitError } from "../errors.js";
import type { Study } from "../studies/study.js";

/** All that a worker needs before its first job. */
export interface Assignment {
  study: string;
  /** It holds what was read from input files, or else `files`: a map from names to files that jobs read themselves. */
  setup: unknown;
}

export const filesOf = ({ setup }: Assignment): Map<string, string> =>
  (setup as { files?: Map<string, string> }).files ?? new Map();

/** The assignment with its files somewhere else. */
export const withFiles = ({ study, setup }: Assignment, files: Map<string, string>): Assignment => ({
  study,
  setup: { ...(setup as object), files },
});

export interface JobPool {
  /** Called for all the jobs of a stage at once; the pool queues them. */
  run(job: unknown): Promise<unknown>;
  /** Abandons the jobs that are left. */
  close(): Promise<void>;
}

/** Opens a place where the jobs of one assignment run. */
export type Executor = (assignment: Assignment) => JobPool | Promise<JobPool>;

/** An error loses its class between threads, so a job's result carries it by name. */
export type JobReply = { outcome: unknown } | { error: string; message: string };

/** The outcome in a reply. Throws the error in it. */
export function outcomeOf(reply: JobReply): unknown {
  if ("outcome" in reply) return reply.outcome;
  const kind = [InputError, LimitError].find(({ name }) => name === reply.error) ?? EngineError;
  throw new kind(reply.message);
}

/** Runs jobs in the calling thread, one after another, up to the first that fails. */
export function callerExecutor(study: Study): Executor {
  return ({ setup }) => {
    let last: Promise<unknown> = Promise.resolve();
    const run = (job: unknown): Promise<unknown> => {
      last = last.then(() => study.run(job, setup));
      return last;
    };
    return { run, close: async () => {} };
  };
}

/** Runs jobs on up to `workers` threads of this machine. */
export function threadExecutor(workers: number): Executor {
  return async (assignment) => {
    const { Piscina } = await loadPiscina();
    const pool = new Piscina({
      filename: builtFile("jobs/worker.js").href,
      workerData: assignment,
      minThreads: 1,
      maxThreads: workers,
      // Threads stay between stages, and so does the code that V8 has optimized in them.
      idleTimeout: Number.POSITIVE_INFINITY,
    });
    return {
      run: async (job) => outcomeOf(await pool.run(job)),
      close: () => pool.destroy(),
    };
  };
}
