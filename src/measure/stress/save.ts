// The text files of `--save-keys`.
import { OutputFile } from "../../formats/output.js";
import { formatAnswer, isLookup, type Script } from "../../formats/steps.js";

const LINES_PER_WRITE = 4096;

export function writeLines(path: string, count: number, line: (index: number) => string): void {
  const file = new OutputFile(path);
  try {
    for (let first = 0; first < count; first += LINES_PER_WRITE) {
      const length = Math.min(LINES_PER_WRITE, count - first);
      file.write(Array.from({ length }, (_, index) => `${line(first + index)}\n`).join(""));
    }
    file.commit();
  } catch (error) {
    file.abort();
    throw error;
  }
}

/** Steps of the line protocol. Each lookup has its answer as a comment. */
export function saveScript(path: string, { steps, answerAt }: Script): void {
  writeLines(path, steps.length, (at) =>
    isLookup(steps[at]) ? `${steps[at]} # ${formatAnswer(answerAt(at))}` : steps[at],
  );
}
