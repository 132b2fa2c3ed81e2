import { availableParallelism } from "node:os";
import { type Executor, threadExecutor } from "../jobs/executor.js";
import { runStudy } from "../jobs/runner.js";
import { findingsText } from "../report/study/text.js";
import type { StudyOptions, StudyResult } from "../studies/study.js";
import type { JobFlags } from "./job-options.js";
import { printResult, warn } from "./output.js";
import { progressBar } from "./progress.js";
import { reportFolder } from "./report-folder.js";

export type StudyFlags = StudyOptions & JobFlags;

interface Presentation {
  title: string;
  describe?(result: StudyResult): string;
  /** Puts something between the study and the place where its jobs run. */
  wrap?(executor: Executor): Executor;
}

async function executorFor(queue: string | undefined, workers = availableParallelism()): Promise<Executor> {
  if (queue === undefined) return threadExecutor(workers);
  return (await import("../jobs/queue/submit.js")).queueExecutor(queue, warn);
}

export async function runStudyCommand(
  name: string,
  flags: StudyFlags,
  { title, describe = findingsText, wrap }: Presentation = { title: `Study: ${name}` },
): Promise<void> {
  const { workers, queue, out, json, ...options } = flags;
  const save = reportFolder<StudyResult>(out, async () => {
    const { studyReport } = await import("../report/study/report.js");
    return (result) => studyReport(title, result);
  });
  const executor = await executorFor(queue, workers);
  const bar = progressBar(name);
  const hooks = { executor: wrap?.(executor) ?? executor, warn, onProgress: bar.update };
  const result = await runStudy(name, options, hooks).finally(bar.clear);
  printResult(result, json, describe);
  await save(result);
}
