// The worker's side of a queue. Jobs run on threads, so that this one is free to renew their locks.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import { EngineError, InputError, type Warn } from "../../errors.js";
import { describeBuild, thisBuild } from "../../provenance.js";
import { type JobPool, type JobReply, threadExecutor, withFiles } from "../executor.js";
import { pack, unpack } from "../packing.js";
import { takeSnapshot } from "../snapshot.js";
import {
  connect,
  LEASE_SECONDS,
  type Parcel,
  parcelKey,
  queueName,
  REFUSAL_MS,
  repliesKey,
  SUBMITTERS_KEY,
  secondsOf,
  type Ticket,
  UNSIGNED_JOBS_KEY,
} from "./connection.js";

/** A dead worker's job goes to another when its lock has run out. One that outlives five workers fails. */
const RECOVERY = { lockDuration: 10_000, lockRenewTime: 2000, stalledInterval: 2000, maxStalledCount: 4 };
/** How long an assignment's threads and files outlast its last job. */
const IDLE_MS = 5000;
const RETRY_MS = 1000;

export interface ServeOptions {
  workers: number;
  /** Without it, jobs that may run code are refused. */
  allowCode?: boolean;
  /** Ends the service, once the jobs in hand are done. */
  signal: AbortSignal;
  warn: Warn;
  log(message: string): void;
}

/** Threads for a parcel's assignment, with its input files in a temporary folder. */
async function openParcel({ assignment, contents }: Parcel, workers: number): Promise<JobPool> {
  const { files, remove } = takeSnapshot(contents);
  const pool = await threadExecutor(workers)(withFiles(assignment, files));
  return { run: pool.run, close: () => pool.close().finally(remove) };
}

interface OpenAssignment {
  pool: Promise<JobPool>;
  running: number;
  idle?: NodeJS.Timeout;
}

/** The assignments that this worker has lately had jobs of. */
class Assignments {
  private readonly open = new Map<string, OpenAssignment>();

  constructor(
    private readonly redis: Redis,
    private readonly workers: number,
    private readonly allowCode: boolean,
  ) {}

  async run({ assignment: id, job }: Ticket): Promise<JobReply> {
    const entry = this.open.get(id) ?? { pool: this.fetch(id), running: 0 };
    this.open.set(id, entry);
    clearTimeout(entry.idle);
    entry.running++;
    try {
      return { outcome: await (await entry.pool).run(unpack(Buffer.from(job, "base64"))) };
    } catch (error) {
      const { name, message } = error as Error;
      return { error: name, message };
    } finally {
      if (--entry.running === 0) entry.idle = setTimeout(() => this.release(id, entry), IDLE_MS).unref();
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.open].map(([id, entry]) => this.release(id, entry)));
  }

  private async fetch(id: string): Promise<JobPool> {
    const parcel = await this.redis.getBuffer(parcelKey(id));
    if (parcel === null) throw new EngineError("the submitter has gone");
    const opened: Parcel = unpack(parcel);
    if (!this.allowCode && Reflect.get(Object(opened.assignment.setup), "allowCode")) {
      throw new InputError("the sweep may run code, and a worker of the queue was started without --allow-code");
    }
    return openParcel(opened, this.workers);
  }

  private async release(id: string, { pool, idle }: OpenAssignment): Promise<void> {
    clearTimeout(idle);
    this.open.delete(id);
    await (await pool.catch(() => undefined))?.close();
  }
}

/** Tries for as long as the submitter waits. A reply that is refused for too long gives way to a short error. */
async function sendReply(redis: Redis, { assignment, number }: Ticket, reply: JobReply, warn: Warn): Promise<void> {
  const key = repliesKey(assignment);
  const deadline = performance.now() + REFUSAL_MS;
  for (let [tries, packed] = [0, pack(reply)]; (await redis.exists(parcelKey(assignment))) > 0; tries++) {
    try {
      await redis.xadd(key, "*", number, packed);
      await redis.expire(key, LEASE_SECONDS);
      return;
    } catch (error) {
      const { message } = error as Error;
      if (tries === 0) warn(`Redis refused the reply to job ${number}: ${message}; trying again`);
      if (performance.now() > deadline)
        packed = pack({ error: EngineError.name, message: `Redis refused a reply: ${message}` });
      await sleep(RETRY_MS);
    }
  }
}

/** Says once of each other build that its jobs are left to others. Returns what stops the watch. */
function watchOtherBuilds(redis: Redis, warn: Warn): () => void {
  const own = describeBuild(thisBuild());
  const told = new Set([own]);
  const look = async (): Promise<void> => {
    const builds = await redis.zrangebyscore(SUBMITTERS_KEY, await secondsOf(redis), "+inf");
    if ((await redis.llen(UNSIGNED_JOBS_KEY)) > 0) builds.push("an earlier build");
    for (const build of builds.filter((each) => !told.has(each))) {
      told.add(build);
      warn(`leaving the jobs of ${build} to other workers, since this is ${own}`);
    }
  };
  // The connection reports its own failures.
  const timer = setInterval(() => redis.status === "ready" && look().catch(() => {}), RETRY_MS);
  return () => clearInterval(timer);
}

/** Takes jobs until the signal. Resolves to how many it ran. */
export async function serveQueue(
  url: string,
  { workers, allowCode = false, signal, warn, log }: ServeOptions,
): Promise<number> {
  const { bullmq, redis, server } = await connect(url, warn);
  const assignments = new Assignments(redis, workers, allowCode);
  let finished = 0;
  // The reply is stored before the job counts as done, so a death between the two repeats the job and loses nothing.
  const take = async ({ data: ticket }: { data: Ticket }): Promise<void> => {
    if ((await redis.exists(parcelKey(ticket.assignment))) === 0) return;
    log(`Running job ${ticket.number} of ${ticket.assignment}`);
    await sendReply(redis, ticket, await assignments.run(ticket), warn);
    finished++;
  };
  const worker = new bullmq.Worker<Ticket>(queueName(), take, {
    connection: redis,
    concurrency: workers,
    autorun: false,
    ...RECOVERY,
  });
  worker.on("error", ({ message }) => redis.status === "ready" && warn(message));
  worker.on("failed", (job, { message }) => {
    const reply = { error: EngineError.name, message: `no worker could finish a job: ${message}` };
    if (job !== undefined) sendReply(redis, job.data, reply, warn).catch((error) => warn(error.message));
  });
  const serve = async (): Promise<void> => {
    await worker.waitUntilReady();
    log(`Taking jobs from ${server}, ${workers} at a time`);
    await worker.run();
  };
  const stopWatching = watchOtherBuilds(redis, warn);
  try {
    if (!signal.aborted) await Promise.race([serve(), once(signal, "abort")]);
  } catch (error) {
    throw new EngineError(`cannot take jobs from ${server}: ${(error as Error).message}`);
  } finally {
    stopWatching();
    await worker.close(redis.status !== "ready");
    await assignments.close();
    redis.disconnect();
  }
  return finished;
}
