// All that a run gives which must not depend on the machine, the workers or the speed of the build.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** A scenario, and how to run it. */
export interface Job {
  file: string;
  /** Whether to write the captures and the report, whose time series stop the clock to take samples. */
  out?: boolean;
  /** How many packets to trace. */
  trace?: number;
}

export interface Outcome {
  /** Without `host`. */
  result: Record<string, unknown>;
  /** A digest of each capture, and the lines of each CSV file. */
  files: Record<string, string | string[]>;
}

export const TIME_LIMIT_SECONDS = 60;

async function resultOf(checkout: string, job: Job, workers: number, out?: string): Promise<Outcome["result"]> {
  if (job.trace === undefined) {
    const { runScenario } = await import(pathToFileURL(join(checkout, "dist/index.js")).href);
    return JSON.parse(JSON.stringify(await runScenario(job.file, { workers, out, onWarning: () => {} })));
  }
  // Only the command can trace.
  const flags = ["--json", "--workers", workers, "--trace", job.trace, ...(out === undefined ? [] : ["--out", out])];
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [join(checkout, "dist/cli/main.js"), "run", job.file, ...flags.map(String)],
    { encoding: "utf8", maxBuffer: 2 ** 30, timeout: 500 * TIME_LIMIT_SECONDS, killSignal: "SIGKILL" },
  );
  if (status !== 0) throw new Error(`the command exited with ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

function filesIn(folder: string): Outcome["files"] {
  const files: Outcome["files"] = {};
  for (const name of readdirSync(folder).sort()) {
    const bytes = readFileSync(join(folder, name));
    if (name.endsWith(".csv")) files[name] = bytes.toString().split("\n");
    if (name.endsWith(".pcapng"))
      files[name] = `${bytes.length} bytes, ${createHash("sha256").update(bytes).digest("hex")}`;
  }
  return files;
}

/** Runs a job on a built checkout, through its released interface. */
export async function outcomeOf(checkout: string, job: Job, workers: number): Promise<Outcome> {
  const out = job.out ? mkdtempSync(join(tmpdir(), "slotplane-")) : undefined;
  try {
    const { host: _, ...result } = await resultOf(checkout, job, workers, out);
    return { result, files: out === undefined ? {} : filesIn(out) };
  } finally {
    if (out !== undefined) rmSync(out, { recursive: true, force: true });
  }
}

/** Each field that differs, in order, such as "result.packets.delivered: 7, not 8". The order of keys counts too. */
export function differences(got: unknown, expected: unknown, path: string[] = []): string[] {
  const differs = (a: unknown, b: unknown, what = path.join(".")): string[] => {
    const [shown, wanted] = [a, b].map((value) => JSON.stringify(value) ?? "nothing");
    return shown === wanted ? [] : [`${what}: ${shown.slice(0, 200)}, not ${wanted.slice(0, 200)}`];
  };
  if (typeof got !== "object" || typeof expected !== "object" || !got || !expected) return differs(got, expected);
  const keys = new Set([...Object.keys(expected), ...Object.keys(got)]);
  const inside = [...keys].flatMap((key) =>
    differences(Reflect.get(got, key), Reflect.get(expected, key), [...path, key]),
  );
  return inside.length > 0 ? inside : differs(Object.keys(got), Object.keys(expected), `the keys of ${path.join(".")}`);
}
