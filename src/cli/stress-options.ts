// The flags that `fib stress` and `acl stress` share.
import { type Command, InvalidArgumentError, Option } from "commander";
import { KEY_PATTERNS, type KeyPattern } from "../measure/stress/patterns.js";
import type { TargetSpec } from "../measure/targets/spec.js";
import { integer } from "./options.js";

function patterns(text: string): KeyPattern[] {
  const names = [...new Set(text.toLowerCase().split(/[\s,]+/))];
  const known = (name: string): name is KeyPattern => KEY_PATTERNS.some((pattern) => pattern === name);
  if (names.every(known)) return names;
  throw new InvalidArgumentError(`Give some of ${KEY_PATTERNS.join(", ")}, with commas between.`);
}

export function addStressOptions(command: Command, defaults: { keys: number; churnRate: number }): Command {
  const generated = KEY_PATTERNS.filter((pattern) => pattern !== "capture");
  const latest = (): TargetSpec =>
    command.getOptionValue("target")?.at(-1) ??
    command.error("error: --limits and --timed follow the --target that they are for");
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
    .addOption(
      new Option(
        "--target <spec>",
        "a table to test: exec:COMMAND, a .mjs, .js or .so file, linux or slotplane; repeatable",
      ).argParser((name, before: TargetSpec[] = []) => [...before, { name, limits: [] }]),
    )
    .option("--limits <list>", "of the --target before it, such as ipv4,max-hop=255,no-updates", (list) =>
      latest().limits.push(list),
    )
    .option("--timed", "the program of the --target before it can time itself")
    .on("option:timed", () => Object.assign(latest(), { timed: true }))
    .option("--replay <file>", "run only the steps that a failure saved")
    .option("--no-conformance", "leave out the conformance suite")
    .option("--timeout <time>", "of silence that counts as a target's hang", "5s")
    .option("--check-time <time>", "for checking a target on each set of generated keys", "1s")
    .option("--shrink-time <time>", "for shrinking a failure", "15s")
    .option("--seed <n>", "of the random streams", integer(0, 2 ** 32 - 1), 1)
    .option("--out <dir>", "write result.json, report.html and CSV files there")
    .option("--json", "print the result as JSON");
}
