// Shows that a change alters no result: runs the same scenarios on this checkout and on another, and compares them.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { times } from "./random/dice.js";
import { writeRandomScenario } from "./random/scenario.js";
import { root, scenariosIn } from "./support/files.js";
import { differences, type Job } from "./support/outcome.js";
import { type Answer, Runner } from "./support/runner.js";

const FOLDER = join(tmpdir(), `slotplane-compare-${process.getuid?.() ?? 0}`);

/** Reads "1-3,7". */
function numbers(text: string): number[] {
  return text.split(",").flatMap((part) => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(part) ?? [];
    if (!(+first <= +last)) throw new InvalidArgumentError("Write numbers and ranges, such as 1-50,72.");
    return times(+last - +first + 1, (index) => +first + index);
  });
}

const program = new Command("npm run compare --")
  .argument("<checkout>", "another checkout, already built")
  .argument("[scenarios...]", "scenario files, or folders of them")
  .option("--seeds <list>", "random scenarios, such as 1-50,72 (without files or seeds: examples/ and 1-300)", numbers)
  .option("--workers <list>", "what this checkout runs on; the other runs on one", numbers, [1, 2, 3])
  .option("--fields <count>", "how many differing fields to show", Number, 1)
  .option("--bail", "stop at the first scenario that differs")
  .parse();
const flags = program.opts<{ seeds?: number[]; workers: number[]; fields: number; bail?: boolean }>();
const [other, ...named] = program.args.map((path) => resolve(process.env.INIT_CWD ?? ".", path));
for (const path of [join(other, "dist/index.js"), ...named]) {
  if (!existsSync(path)) program.error(`${path} is missing`, { exitCode: 2 });
}

/** Of the names and contents of a folder's files. */
function digestOf(folder: string, recursive: boolean): string {
  const hash = createHash("sha256");
  const entries = readdirSync(folder, { recursive, withFileTypes: true }).filter((entry) => entry.isFile());
  for (const { parentPath, name } of entries) hash.update(name).update(readFileSync(join(parentPath, name)));
  return hash.digest("hex");
}

const [ours, theirs] = [new Runner(root), new Runner(other)];
const otherBuild = digestOf(join(other, "dist"), true);

/** The other checkout's answer, which is kept for as long as its build and the scenario's folder stay the same. */
async function expectedOf(job: Job): Promise<Answer> {
  const inputs = [otherBuild, digestOf(dirname(job.file), false), readFileSync(job.file, "utf8"), job.out, job.trace];
  const cached = join(FOLDER, "results", createHash("sha256").update(JSON.stringify(inputs)).digest("hex"));
  if (existsSync(cached)) return JSON.parse(readFileSync(cached, "utf8"));
  const answer = await theirs.run(job, 1);
  mkdirSync(dirname(cached), { recursive: true });
  if (!("error" in answer)) writeFileSync(cached, JSON.stringify(answer));
  return answer;
}

const counts = { same: 0, different: 0, skipped: 0 };

/** Prints what differs, with the command that repeats the run. */
async function compare(name: string, job: Job): Promise<keyof typeof counts> {
  const expected = await expectedOf(job);
  if ("error" in expected) {
    console.log(`${name} is skipped, since the other checkout does not run it: ${expected.error}`);
    return "skipped";
  }
  for (const workers of flags.workers) {
    const got = await ours.run(job, workers);
    const found = "error" in got ? [got.error] : differences(got, expected);
    if (found.length === 0) continue;
    const more = `${job.trace === undefined ? "" : ` --trace ${job.trace}`}${job.out ? " --out results" : ""}`;
    console.log(`${name} DIFFERS in ${found.length}: slotplane run ${job.file} --workers ${workers}${more}`);
    for (const line of found.slice(0, flags.fields)) console.log(`  ${line}`);
    return "different";
  }
  return "same";
}

const everything = named.length === 0 && flags.seeds === undefined;
const stopped = (): boolean => flags.bail === true && counts.different > 0;
for (const seed of flags.seeds ?? (everything ? numbers("1-300") : [])) {
  if (stopped()) break;
  const folder = join(FOLDER, `${process.pid}-seed-${seed}`);
  const verdict = await compare(`seed ${seed}`, writeRandomScenario(seed, folder));
  counts[verdict]++;
  if (verdict === "same") rmSync(folder, { recursive: true });
}
for (const file of (everything ? [join(root, "examples")] : named).flatMap(scenariosIn)) {
  const captures = /^\s*"?capture"?:/m.test(readFileSync(file, "utf8"));
  for (const out of captures ? [false, true] : [false]) if (!stopped()) counts[await compare(file, { file, out })]++;
}
ours.stop();
theirs.stop();
console.log(`${counts.same} the same, ${counts.different} different, ${counts.skipped} skipped`);
if (counts.different > 0 || counts.same === 0) process.exitCode = 1;
