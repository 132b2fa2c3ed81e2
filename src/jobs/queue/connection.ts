// What submitters and workers agree on, and the way to Redis.
import { once } from "node:events";
import type { Redis } from "ioredis";
import { InputError, type Warn } from "../../errors.js";
import { thisBuild } from "../../provenance.js";
import type { Assignment } from "../executor.js";

/** Another build may give other outcomes, so each has a queue of its own. */
export const queueName = (): string => `slotplane-${thisBuild().build}`;
/** The builds that have jobs waiting, as `describeBuild` names them. Each score is when that lapses, by Redis's clock. */
export const SUBMITTERS_KEY = "slotplane:submitters";
/** The jobs of builds that have no digest, and do not enter themselves there. */
export const UNSIGNED_JOBS_KEY = "bull:slotplane:wait";
/** How long Redis may refuse to store anything, as it does at `maxmemory`, before the work fails. */
export const REFUSAL_MS = 20_000;
/** An assignment's keys expire unless its submitter renews them, and workers then skip its jobs. */
export const LEASE_SECONDS = 60;
const RECONNECT_MS = 1000;

/** The data of a BullMQ job. */
export interface Ticket {
  assignment: string;
  number: number;
  /** Packed, in base 64. */
  job: string;
}

/** An assignment as it travels. */
export interface Parcel {
  assignment: Assignment;
  /** The content of each input file, by its name in the set-up. */
  contents: Map<string, Uint8Array>;
}

/** Holds the packed Parcel. */
export const parcelKey = (assignment: string): string => `slotplane:${assignment}:parcel`;
/** A stream of packed JobReplies, each in a field named for its ticket's number. */
export const repliesKey = (assignment: string): string => `slotplane:${assignment}:replies`;

export const secondsOf = async (redis: Redis): Promise<number> => Number((await redis.time())[0]);

export interface Connection {
  bullmq: typeof import("bullmq");
  redis: Redis;
  /** The host and port, without the password. */
  server: string;
}

async function loadLibraries(): Promise<[Connection["bullmq"], { Redis: typeof Redis }]> {
  try {
    return await Promise.all([import("bullmq"), import("ioredis")]);
  } catch (error) {
    if (!`${(error as NodeJS.ErrnoException).code}`.endsWith("MODULE_NOT_FOUND")) throw error;
    throw new InputError("--queue needs two optional packages; run `npm install bullmq ioredis`");
  }
}

/** Fails at once if the server cannot be used. A connection that breaks later is made again, for as long as it takes. */
export async function connect(url: string, warn: Warn): Promise<Connection> {
  const server = /^rediss?:\/\//.test(url) && URL.canParse(url) ? new URL(url).host : "";
  if (server === "") throw new InputError("--queue takes the URL of a Redis server, such as redis://localhost:6379");
  const [bullmq, { Redis }] = await loadLibraries();
  let established = false;
  let problem: string | undefined;
  const retryStrategy = (): number | null => (established ? RECONNECT_MS : null);
  // Not `lazyConnect`: BullMQ copies these options, and gives up for good on a lazy connection that fails at first.
  const redis = new Redis(url, { maxRetriesPerRequest: null, retryStrategy });
  redis.on("error", ({ message, code }: NodeJS.ErrnoException) => {
    if (established && problem === undefined) warn(`lost Redis at ${server}; trying again until it is back`);
    problem ??= message || code;
  });
  redis.on("ready", () => {
    problem = undefined;
  });
  try {
    await once(redis, "ready");
    await redis.ping();
  } catch (error) {
    redis.disconnect();
    const cause = problem ?? (error as Error).message;
    throw new InputError(`cannot use Redis at ${server}: ${cause}; check that it runs, and the URL and password`);
  }
  established = true;
  return { bullmq, redis, server };
}
