import { availableParallelism } from "node:os";
import type { Command } from "commander";
import { interruptible } from "../interrupt.js";
import { type JobFlags, workersOption } from "../job-options.js";
import { ALLOW_CODE, examples } from "../options.js";
import { printAnswer, tell, warn } from "../output.js";

async function work({
  queue,
  workers = availableParallelism(),
  json,
  allowCode,
}: JobFlags & { queue: string; allowCode?: boolean }): Promise<void> {
  const { serveQueue } = await import("../../jobs/queue/serve.js");
  const jobs = await interruptible((signal) => serveQueue(queue, { workers, allowCode, signal, warn, log: tell }));
  await printAnswer({ jobs }, json, () => `Finished ${jobs} jobs.`);
}

export function register(program: Command): void {
  program
    .command("worker")
    .description("take the jobs of sweeps and studies from a queue, until Ctrl-C")
    .requiredOption("--queue <url>", "the Redis server, such as redis://host:6379")
    .addOption(workersOption())
    .option("--allow-code", ALLOW_CODE)
    .option("--json", "print the count of jobs as JSON at the end")
    .addHelpText("after", examples("worker --queue redis://localhost:6379 --workers 8"))
    .action(work);
}
