// The flags that `fib stress` and `acl stress` share.
import { join } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { makeFolder, reserveOutput } from "../formats/output.js";
import { KEY_PATTERNS, type KeyPattern } from "../measure/stress/patterns.js";
import { integer } from "./options.js";

function patterns(text: string): KeyPattern[] {
  const names = [...new Set(text.toLowerCase().split(/[\s,]+/))];
  const known = (name: string): name is KeyPattern => KEY_PATTERNS.some((pattern) => pattern === name);
  if (names.every(known)) return names;
  throw new InvalidArgumentError(`Give some of ${KEY_PATTERNS.join(", ")}, with commas between.`);
}

export const STRESS_TABLES = ["tables", "patterns", "churn"];

/** Refuses a `--save-keys` that cannot be written, or would replace an input, before its first file is. */
export function reserveKeyFiles(
  { saveKeys, patterns, capture }: { saveKeys?: string; patterns: readonly string[]; capture?: string },
  filesOf: (pattern: string) => string[],
): void {
  if (saveKeys === undefined) return;
  makeFolder(saveKeys);
  for (const name of [...patterns, ...(capture === undefined ? [] : ["capture"])].flatMap(filesOf))
    reserveOutput(join(saveKeys, name));
}

export function addStressOptions(command: Command, defaults: { keys: number; churnRate: number }): Command {
  const generated = KEY_PATTERNS.filter((pattern) => pattern !== "capture");
  return command
    .addOption(
      new Option("--patterns <list>", "key patterns to time").argParser(patterns).default(generated, generated.join()),
    )
    .option("--capture <file>", "also time the packets of a capture")
    .option("--keys <n>", "keys of each pattern", integer(1, 2 ** 23), defaults.keys)
    .option("--churn-rate <n>", "updates a second beside the timed lookups", integer(1), defaults.churnRate)
    .option("--workers <n>", "threads that look up; one more writes", integer(1, 63), 1)
    .option("--duration <time>", "of each measurement", "300ms")
    .option("--save-keys <dir>", "write the table, the keys and the right answers as text")
    .option("--seed <n>", "of the random streams", integer(0, 2 ** 32 - 1), 1)
    .option("--out <dir>", "write result.json, report.html and CSV files there")
    .option("--json", "print the result as JSON");
}
