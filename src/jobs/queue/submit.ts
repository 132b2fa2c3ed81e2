// The submitter's side of a queue.
import { randomUUID } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { EngineError, LimitError, type Warn } from "../../errors.js";
import { describeBuild, thisBuild } from "../../provenance.js";
import { sum } from "../../sum.js";
import { type Assignment, type Executor, filesOf, type JobPool, type JobReply, outcomeOf } from "../executor.js";
import { pack, unpack } from "../packing.js";
import {
  type Connection,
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
} from "./connection.js";

const MAX_INPUT_MEBIBYTES = 256;
const POLL_MS = 1000;
/** After this long without a reply, the user is told if there is no worker. */
const PATIENCE_MS = 5000;
const RENEWAL_MS = (1000 * LEASE_SECONDS) / 4;
/** What BullMQ keeps of a queue besides its jobs. These too expire when no submitter is left. */
const QUEUE_KEYS = ["wait", "marker", "events", "id", "meta"];

const jobId = ({ assignment, number }: Ticket): string => `${assignment}-${number}`;

function parcelOf(assignment: Assignment): Parcel {
  const files = [...filesOf(assignment)];
  if (sum(files.map(([, path]) => statSync(path).size)) > MAX_INPUT_MEBIBYTES * 2 ** 20)
    throw new LimitError(`a queue carries at most ${MAX_INPUT_MEBIBYTES} MiB of input files; compress them with gzip`);
  return { assignment, contents: new Map(files.map(([name, path]) => [name, readFileSync(path)])) };
}

class QueuePool implements JobPool {
  private readonly queue: Queue<Ticket>;
  /** Waiting for replies blocks a connection, so it has its own. */
  private readonly reader: Redis;
  private readonly waiting = new Map<number, { ticket: Ticket; resolve(reply: JobReply): void }>();
  private tickets = 0;
  private failure: JobReply | undefined;
  private refusedSince: number | undefined;

  constructor(
    private readonly id: string,
    private readonly connection: Connection,
    private readonly warn: Warn,
  ) {
    const { bullmq, redis } = connection;
    const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };
    this.queue = new bullmq.Queue<Ticket>(queueName(), { connection: redis, defaultJobOptions });
    this.reader = redis.duplicate();
    // The first connection reports an outage for all.
    this.queue.on("error", () => {});
    this.reader.on("error", () => {});
    this.listen().catch((error) => this.fail(error));
  }

  async run(job: unknown): Promise<unknown> {
    const ticket = { assignment: this.id, number: this.tickets++, job: pack(job).toString("base64") };
    const reply =
      this.failure ?? new Promise<JobReply>((resolve) => this.waiting.set(ticket.number, { ticket, resolve }));
    this.submit(ticket).catch((error) => this.fail(error));
    return outcomeOf(await reply);
  }

  async close(): Promise<void> {
    const { redis } = this.connection;
    this.reader.disconnect();
    if (redis.status === "ready") await redis.del(parcelKey(this.id), repliesKey(this.id));
    await this.queue.close();
    redis.disconnect();
  }

  private async submit(ticket: Ticket): Promise<void> {
    await this.queue.add("job", ticket, { jobId: jobId(ticket) });
    await this.renew(jobId(ticket));
  }

  /** False if the queue has no such key. */
  private async renew(name: string): Promise<boolean> {
    return (await this.connection.redis.expire(this.queue.toKey(name), LEASE_SECONDS)) > 0;
  }

  /** Takes replies and renews the leases, until the reader is closed. A second reply to one ticket is ignored. */
  private async listen(): Promise<never> {
    const key = repliesKey(this.id);
    let [last, checkAt, renewAt] = ["0", performance.now() + PATIENCE_MS, performance.now() + RENEWAL_MS];
    for (;;) {
      await this.announce();
      const streams = await this.reader.xreadBuffer("BLOCK", POLL_MS, "STREAMS", key, last);
      const replies = streams?.[0][1] ?? [];
      for (const [id, [number, reply]] of replies) {
        last = id.toString();
        this.waiting.get(Number(number))?.resolve(unpack(reply));
        this.waiting.delete(Number(number));
        checkAt = performance.now() + PATIENCE_MS;
      }
      if (replies.length > 0) await this.reader.xtrim(key, "MINID", last);
      await Promise.all([this.reader.expire(key, LEASE_SECONDS), ...QUEUE_KEYS.map((name) => this.renew(name))]);
      if ((await this.reader.expire(parcelKey(this.id), LEASE_SECONDS)) === 0)
        throw new Error("the jobs were lost, in a restart or a long outage; run the command again");
      if (performance.now() >= renewAt) {
        await this.renewJobs();
        renewAt = performance.now() + RENEWAL_MS;
      }
      if (performance.now() < checkAt) continue;
      checkAt = Number.POSITIVE_INFINITY;
      await this.checkForWorkers();
    }
  }

  /** A job that is gone, with no reply on its way, was evicted, and is submitted again. */
  private async renewJobs(): Promise<void> {
    const tickets = [...this.waiting.values()].map(({ ticket }) => ticket);
    const kept = await Promise.all(tickets.map((ticket) => this.renew(jobId(ticket))));
    const stored = await this.reader.xrangeBuffer(repliesKey(this.id), "-", "+");
    const answered = new Set(stored.map(([, [number]]) => Number(number)));
    const lost = tickets.filter(({ number }, index) => !kept[index] && !answered.has(number));
    // If Redis is full, `announce` says so, and the next renewal tries again.
    await Promise.allSettled(lost.map((ticket) => this.submit(ticket)));
  }

  /** Tells workers which build has jobs. That is also a test of whether Redis can still store their replies. */
  private async announce(): Promise<void> {
    const { reader } = this;
    try {
      await reader.zadd(SUBMITTERS_KEY, (await secondsOf(reader)) + LEASE_SECONDS, describeBuild(thisBuild()));
      await reader.expire(SUBMITTERS_KEY, LEASE_SECONDS);
      this.refusedSince = undefined;
    } catch (error) {
      const { name, message } = error as Error;
      if (name !== "ReplyError") throw error;
      if (this.refusedSince === undefined) this.warn(`Redis stores nothing more: ${message}; trying again`);
      this.refusedSince ??= performance.now();
      if (performance.now() - this.refusedSince < REFUSAL_MS) return;
      throw new Error(
        `it has stored nothing for ${REFUSAL_MS / 1000} s: ${message} Give it room, and run the command again`,
      );
    }
  }

  private async checkForWorkers(): Promise<void> {
    if (this.refusedSince !== undefined || (await this.queue.getActiveCount()) > 0) return;
    const fix = `start \`slotplane worker --queue URL\` of ${describeBuild(thisBuild())}`;
    this.warn(`no worker is taking jobs from ${this.connection.server}; ${fix}`);
  }

  private fail({ message }: Error): void {
    this.failure ??= { error: EngineError.name, message: `Redis at ${this.connection.server}: ${message}` };
    for (const { resolve } of this.waiting.values()) resolve(this.failure);
    this.waiting.clear();
  }
}

/** Leaves the jobs to the workers of the Redis server at `url`. */
export function queueExecutor(url: string, warn: Warn): Executor {
  return async (assignment) => {
    const parcel = pack(parcelOf(assignment));
    const connection = await connect(url, warn);
    const id = randomUUID();
    try {
      await connection.redis.set(parcelKey(id), parcel, "EX", LEASE_SECONDS);
    } catch (error) {
      connection.redis.disconnect();
      throw new EngineError(`Redis at ${connection.server} refused the jobs: ${(error as Error).message}`);
    }
    return new QueuePool(id, connection, warn);
  };
}
