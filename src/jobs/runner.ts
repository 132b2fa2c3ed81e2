import type { Warn } from "../errors.js";
import { type Finished, RESULT_VERSION, type StudyOptions, type StudyResult } from "../studies/study.js";
import { loadStudy } from "./catalog.js";
import type { Executor } from "./executor.js";

export interface RunnerHooks {
  executor: Executor;
  warn: Warn;
  /** `fraction` runs from 0 to 1. */
  onProgress?(fraction: number): void;
}

/** Runs a study. Outcomes are folded in the order of their jobs, so the result is the same on any executor. */
export async function runStudy(name: string, options: StudyOptions, hooks: RunnerHooks): Promise<StudyResult> {
  const study = await loadStudy(name);
  const setup = await study.prepare(options, hooks.warn);
  const pool = await hooks.executor({ study: name, setup });
  let finished: Finished<unknown, unknown>[] = [];
  try {
    for (const [stage, listJobs] of study.stages.entries()) {
      const jobs = listJobs(setup, finished);
      let done = 0;
      const running = jobs.map(async (job) => {
        const outcome = await pool.run(job);
        hooks.onProgress?.((stage + ++done / jobs.length) / study.stages.length);
        return { job, outcome };
      });
      finished = finished.concat(await Promise.all(running));
    }
  } finally {
    await pool.close();
  }
  return { version: RESULT_VERSION, study: name, seed: options.seed, ...study.fold(finished, setup) };
}
