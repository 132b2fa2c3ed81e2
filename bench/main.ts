// Runs the suites in suites/: all of them, or those named. SUITE:CASE picks one case.
import { readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { Command } from "commander";
import { type Row, Skip, type Suite } from "./support/suite.js";
import { ratioTable } from "./support/table.js";

interface Outcome {
  name: string;
  rows: Row[];
  skipped?: string;
  failed?: string;
}

const folder = new URL("suites/", import.meta.url);
const suiteNames = readdirSync(new URL("../../bench/suites/", import.meta.url)).map((file) =>
  file.replace(/\.ts$/, ""),
);
const program = new Command("npm run bench --")
  .argument("[suites...]", `SUITE or SUITE:CASE; the suites are ${suiteNames.join(", ")}`)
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
  return failed === undefined ? `${name}\n${ratioTable(rows)}` : `${name} FAILED: ${failed}`;
}

const { json } = program.opts<{ json?: boolean }>();
const cases = (await Promise.all((program.args.length > 0 ? program.args : suiteNames).map(casesOf))).flat();
const machine = `${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.versions.node}`;
const outcomes: Outcome[] = [];
if (!json) console.log(machine);
for (const [name, run] of cases) {
  const outcome = await attempt(name, run);
  outcomes.push(outcome);
  if (!json) console.log(`\n${describe(outcome)}`);
}
if (json) console.log(JSON.stringify({ machine, cases: outcomes }, null, 2));
