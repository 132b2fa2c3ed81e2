import { availableParallelism } from "node:os";
import { makeFolder } from "../formats/output.js";
import { writeStudyFiles } from "../report/study-files.js";
import { findingsText } from "../report/study-text.js";
import { threadExecutor } from "../studies/executor.js";
import { runStudy } from "../studies/runner.js";
import type { StudyOptions } from "../studies/study.js";
import { printResult, warn } from "./output.js";
import { progressBar } from "./progress.js";

export interface StudyFlags extends StudyOptions {
  workers?: number;
  out?: string;
  json?: boolean;
}

export async function runStudyCommand(name: string, flags: StudyFlags): Promise<void> {
  const { workers = availableParallelism(), out, json, ...options } = flags;
  if (out !== undefined) makeFolder(out);
  const bar = progressBar(name);
  const hooks = { executor: threadExecutor(workers), warn, onProgress: bar.update };
  const result = await runStudy(name, options, hooks).finally(bar.clear);
  printResult(result, json, findingsText);
  if (out !== undefined) writeStudyFiles(out, result);
}
