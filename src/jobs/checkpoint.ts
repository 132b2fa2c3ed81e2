// Keeps each finished job, so that a sweep that was killed goes on where it stopped.
import { createHash } from "node:crypto";
import { createReadStream, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { InputError, type Warn } from "../errors.js";
import { fileError } from "../formats/file-error.js";
import { type Build, describeBuild, type OtherBuild, thisBuild } from "../provenance.js";
import { type Assignment, type Executor, filesOf, type JobPool, withFiles } from "./executor.js";
import { Journal } from "./journal.js";
import { pack } from "./packing.js";

export interface CheckpointOptions {
  /** Without it, a file in the user's cache, which is removed when every job has finished. */
  path?: string;
  restart?: boolean;
  warn: Warn;
  onResume(jobs: number, otherBuilds: OtherBuild[]): void;
}

/** A journal's first record is the fingerprint of its assignment, and these follow. */
type Entry = [job: string, outcome: unknown, madeBy?: Build];

/** Its entries name no build, and every fingerprint starts with its number, so that its checkpoints still match. */
const FIRST_RELEASE = "0.1.0";

async function digestOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  try {
    for await (const chunk of createReadStream(path)) hash.update(chunk);
  } catch (error) {
    throw fileError(error, "read", path);
  }
  return hash.digest("hex");
}

/** Covers the set-up, and what the input files hold, but not where they lie. */
async function fingerprintOf(assignment: Assignment): Promise<string> {
  const digests = new Map<string, string>();
  for (const [name, path] of filesOf(assignment)) digests.set(name, await digestOf(path));
  return createHash("sha256")
    .update(pack([FIRST_RELEASE, withFiles(assignment, digests)]))
    .digest("hex");
}

function openJournal(fingerprint: string, { path, restart = false, warn }: CheckpointOptions): Journal | undefined {
  if (path !== undefined) return new Journal(path, restart);
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
  try {
    return new Journal(join(cache, "slotplane", `${fingerprint}.msgpack`), restart);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warn(`this sweep cannot be resumed: ${error.message}`);
    return undefined;
  }
}

function claim(journal: Journal, fingerprint: string): Entry[] {
  const [owner, ...entries] = journal.records;
  if (owner === undefined) journal.append(fingerprint);
  else if (owner !== fingerprint) {
    throw new InputError(
      `${journal.path} is the checkpoint of a different sweep: the scenario, its files or the flags have ` +
        "changed; add --restart to discard it, or choose another --out or --checkpoint",
    );
  }
  return entries as Entry[];
}

function otherBuildsOf(entries: Entry[]): OtherBuild[] {
  const others = new Map<string | null, OtherBuild>();
  for (const [, , { release, build } = { release: FIRST_RELEASE, build: null }] of entries) {
    if (build !== thisBuild().build) others.set(build, { release, build, runs: (others.get(build)?.runs ?? 0) + 1 });
  }
  return [...others.values()];
}

function resume(entries: Entry[], { warn, onResume }: CheckpointOptions): Map<string, unknown> {
  const others = otherBuildsOf(entries);
  if (entries.length > 0) onResume(entries.length, others);
  for (const other of others) {
    warn(
      `${other.runs} of the checkpoint's runs were made by ${describeBuild(other)}, and this is build ` +
        `${thisBuild().build}; they are kept, so add --restart to do them again`,
    );
  }
  return new Map(entries.map(([job, outcome]) => [job, outcome]));
}

export function checkpointed(executor: Executor, options: CheckpointOptions): Executor {
  return async (assignment) => {
    const fingerprint = await fingerprintOf(assignment);
    const journal = openJournal(fingerprint, options);
    if (journal === undefined) return executor(assignment);
    const saved = resume(claim(journal, fingerprint), options);
    let pool: Promise<JobPool> | undefined;
    let unfinished = 0;
    return {
      async run(job) {
        const key = JSON.stringify(job);
        if (saved.has(key)) return saved.get(key);
        unfinished++;
        pool ??= Promise.resolve(executor(assignment));
        const outcome = await (await pool).run(job);
        journal.append([key, outcome, thisBuild()] satisfies Entry);
        saved.set(key, outcome);
        unfinished--;
        return outcome;
      },
      async close() {
        // A pool that could not be opened has already failed its jobs.
        await (await pool?.catch(() => undefined))?.close();
        journal.close();
        const finished = options.path === undefined && unfinished === 0;
        if (finished || saved.size === 0) rmSync(journal.path, { force: true });
      },
    };
  };
}
