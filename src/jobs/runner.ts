import type { Warn } from "../errors.js";
import { type Finished, RESULT_VERSION, type Study, type StudyOptions, type StudyResult } from "../studies/study.js";
import { type Assignment, type Executor, filesOf, withFiles } from "./executor.js";
import { takeSnapshot } from "./snapshot.js";

export interface RunnerHooks {
  executor: Executor;
  warn: Warn;
  /** `fraction` runs from 0 to 1. */
  onProgress?(fraction: number): void;
}

async function runStages(
  study: Study,
  assignment: Assignment,
  hooks: RunnerHooks,
): Promise<Finished<unknown, unknown>[]> {
  const { setup } = assignment;
  const pool = await hooks.executor(assignment);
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
  return finished;
}

/** Runs a study. Outcomes are folded in the order of their jobs, so the result is the same on any executor. */
export async function runStudy(
  name: string,
  study: Study,
  options: StudyOptions,
  hooks: RunnerHooks,
): Promise<StudyResult> {
  const given = { study: name, setup: await study.prepare(options, hooks.warn) };
  const { files, remove } = takeSnapshot(filesOf(given));
  const finished = await runStages(study, files.size > 0 ? withFiles(given, files) : given, hooks).finally(remove);
  return { version: RESULT_VERSION, study: name, seed: options.seed, ...study.fold(finished, given.setup) };
}
