// The flags that `study`, `sweep` and `worker` share.
import { type Command, Option } from "commander";
import { integer } from "./options.js";

const MAX_WORKERS = 256;

export interface JobFlags {
  workers?: number;
  queue?: string;
  out?: string;
  json?: boolean;
}

export const workersOption = (): Option =>
  new Option("--workers <count>", "jobs to run at once (default: one for each core)").argParser(
    integer(1, MAX_WORKERS),
  );

export function addJobOptions(command: Command): Command {
  return command
    .addOption(workersOption())
    .option("--queue <url>", "leave the jobs to `slotplane worker`, through Redis: redis://host:6379")
    .option("--out <dir>", "write result.json, report.html and CSV files there")
    .option("--json", "print one JSON document");
}
