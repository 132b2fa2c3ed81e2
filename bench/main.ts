// Runs the suites in suites/: all of them, or those named. SUITE:CASE picks one case.
import { existsSync, readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { resolve } from "node:path";
import { Command } from "commander";
import { useBaseline } from "./support/baseline.js";
import { commandOf } from "./support/programs.js";
import { type Row, Skip, type Suite } from "./support/suite.js";
import { ratioTable } from "./support/table.js";

interface Outcome {
  name: string;
  rows: Row[];
  skipped?: string;
  failed?: string;
}

const machine = `${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.versions.node}`;
const folder = new URL("suites/", import.meta.url);
const suiteNames = readdirSync(new URL("../../bench/suites/", import.meta.url)).map((file) =>
  file.replace(/\.ts$/, ""),
);
const program = new Command("npm run bench --")
  .argument("[suites...]", `SUITE or SUITE:CASE; the suites are ${suiteNames.join(", ")}`)
  .option("--baseline <checkout>", "another checkout, already built, to take turns with this one")
  .option("--json", "print one JSON document")
  .parse();

async function casesOf(selector: string): Promise<[string, Suite[string]][]> {
  const [name, only] = selector.split(":");
  const refuse = (what: string, known: string[]): never =>
    program.error(`there is no ${what} "${selector}"; choose from ${known.join(", ")}`, { exitCode: 2 });
  if (!suiteNames.includes(name)) refuse("suite", suiteNames);
  const { suite }: { suite: Suite } = await import(new URL(`${name}.js`, folder).href);
  const cases = Object.entries(suite).filter(([each]) => only === undefined || each === only);
  if (cases.length === 0) refuse("case", Object.keys(suite));
  return cases.map(([each, run]) => [`${name}:${each}`, run]);
}

async function attempt(name: string, run: Suite[string]): Promise<Outcome> {
  try {
    return { name, rows: await run() };
  } catch (error) {
    if (error instanceof Skip) return { name, rows: [], skipped: error.message };
    process.exitCode = 1;
    return { name, rows: [], failed: String(error instanceof Error ? error.stack : error) };
  }
}

function describe({ name, rows, skipped, failed }: Outcome): string {
  if (skipped !== undefined) return `${name} skipped: ${skipped}`;
  return failed === undefined ? `${name}, on ${machine}\n${ratioTable(rows)}` : `${name} FAILED: ${failed}`;
}

const { json, baseline } = program.opts<{ json?: boolean; baseline?: string }>();
if (baseline !== undefined) {
  const checkout = resolve(process.env.INIT_CWD ?? ".", baseline);
  if (!existsSync(commandOf(checkout))) program.error(`${checkout} is not a built checkout`, { exitCode: 2 });
  useBaseline(checkout);
}
const cases = (await Promise.all((program.args.length > 0 ? program.args : suiteNames).map(casesOf))).flat();
const outcomes: Outcome[] = [];
for (const [name, run] of cases) {
  const outcome = await attempt(name, run);
  outcomes.push(outcome);
  if (!json) console.log(`${describe(outcome)}\n`);
}
if (json) console.log(JSON.stringify({ machine, baseline, cases: outcomes }, null, 2));
