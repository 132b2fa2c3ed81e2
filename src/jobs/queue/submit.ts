// The submitter's side of a queue.
import { randomUUID } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { EngineError, LimitError, type Warn } from "../../errors.js";
import { sum } from "../../studies/statistics.js";
import { type Assignment, type Executor, filesOf, type JobPool, type JobReply, outcomeOf } from "../executor.js";
import { pack, RELEASE, unpack } from "../packing.js";
import {
  type Connection,
  connect,
  LEASE_SECONDS,
  type Parcel,
  parcelKey,
  QUEUE_NAME,
  repliesKey,
  type Ticket,
} from "./connection.js";

const MAX_INPUT_MEBIBYTES = 256;
const POLL_MS = 1000;
/** After this long without a reply, the user is told if there is no worker. */
const PATIENCE_MS = 5000;

function parcelOf(assignment: Assignment): Parcel {
  const files = [...filesOf(assignment)];
  if (sum(files.map(([, path]) => statSync(path).size)) > MAX_INPUT_MEBIBYTES * 2 ** 20)
    throw new LimitError(`a queue carries at most ${MAX_INPUT_MEBIBYTES} MiB of input files; compress them with gzip`);
  return { release: RELEASE, assignment, contents: new Map(files.map(([name, path]) => [name, readFileSync(path)])) };
}

class QueuePool implements JobPool {
  private readonly queue: Queue<Ticket>;
  /** Waiting for replies blocks a connection, so it has its own. */
  private readonly reader: Redis;
  private readonly waiting = new Map<number, (reply: JobReply) => void>();
  private tickets = 0;
  private failure: JobReply | undefined;

  constructor(
    private readonly id: string,
    private readonly connection: Connection,
    private readonly warn: Warn,
  ) {
    const { bullmq, redis } = connection;
    const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };
    this.queue = new bullmq.Queue<Ticket>(QUEUE_NAME, { connection: redis, defaultJobOptions });
    this.reader = redis.duplicate();
    // The first connection reports an outage for all.
    this.queue.on("error", () => {});
    this.reader.on("error", () => {});
    this.listen().catch((error) => this.fail(error));
  }

  async run(job: unknown): Promise<unknown> {
    const number = this.tickets++;
    const reply = this.failure ?? new Promise<JobReply>((resolve) => this.waiting.set(number, resolve));
    const ticket = { assignment: this.id, number, job: pack(job).toString("base64") };
    this.queue.add("job", ticket).catch((error) => this.fail(error));
    return outcomeOf(await reply);
  }

  async close(): Promise<void> {
    const { redis } = this.connection;
    this.reader.disconnect();
    if (redis.status === "ready") await redis.del(parcelKey(this.id), repliesKey(this.id));
    await this.queue.close();
    redis.disconnect();
  }

  /** Takes replies and renews the lease, until the reader is closed. A second reply to one ticket is ignored. */
  private async listen(): Promise<never> {
    const key = repliesKey(this.id);
    let [last, checkAt] = ["0", performance.now() + PATIENCE_MS];
    for (;;) {
      const streams = await this.reader.xreadBuffer("BLOCK", POLL_MS, "STREAMS", key, last);
      for (const [id, [number, reply]] of streams?.[0][1] ?? []) {
        last = id.toString();
        this.waiting.get(Number(number))?.(unpack(reply));
        this.waiting.delete(Number(number));
        checkAt = performance.now() + PATIENCE_MS;
      }
      await this.reader.expire(key, LEASE_SECONDS);
      if ((await this.reader.expire(parcelKey(this.id), LEASE_SECONDS)) === 0)
        throw new Error("the jobs were lost, in a restart or a long outage; run the command again");
      if (performance.now() < checkAt) continue;
      checkAt = Number.POSITIVE_INFINITY;
      await this.checkForWorkers();
    }
  }

  private async checkForWorkers(): Promise<void> {
    if ((await this.queue.getActiveCount()) > 0) return;
    this.warn(`no worker is taking jobs from ${this.connection.server}; start \`slotplane worker --queue URL\``);
  }

  private fail({ message }: Error): void {
    this.failure ??= { error: EngineError.name, message: `Redis at ${this.connection.server}: ${message}` };
    for (const resolve of this.waiting.values()) resolve(this.failure);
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
