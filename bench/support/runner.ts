// Runs jobs in a process of their own, so that a build that hangs or crashes fails one job and not the rest.
import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import { type Job, type Outcome, outcomeOf, TIME_LIMIT_SECONDS } from "./outcome.js";

export type Answer = Outcome | { error: string };

const self = fileURLToPath(import.meta.url);

export class Runner {
  private child: ChildProcess | undefined;

  constructor(private readonly checkout: string) {}

  async run(job: Job, workers: number): Promise<Answer> {
    this.child ??= fork(self, { execArgv: ["--expose-gc"] });
    const { child } = this;
    let timer: NodeJS.Timeout | undefined;
    const answer = await new Promise<Answer>((resolve) => {
      const fail = (error: string): void => {
        this.stop();
        resolve({ error });
      };
      timer = setTimeout(fail, 1000 * TIME_LIMIT_SECONDS, `no result in ${TIME_LIMIT_SECONDS} s`);
      child.once("exit", (code, signal) => fail(`the process ended with ${signal ?? code}`));
      child.once("message", resolve).send([this.checkout, job, workers]);
    });
    clearTimeout(timer);
    child.removeAllListeners();
    return answer;
  }

  stop(): void {
    this.child?.kill("SIGKILL");
    this.child = undefined;
  }
}

if (process.argv[1] === self) {
  let runs = 0;
  process.on("message", async (request: Parameters<typeof outcomeOf>) => {
    process.send?.(await outcomeOf(...request).catch((error) => ({ error: String(error) })));
    // V8 does not count the engines' memories when it decides whether to collect.
    if (++runs % 10 === 0) globalThis.gc?.();
  });
}
