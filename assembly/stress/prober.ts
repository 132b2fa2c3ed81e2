// The threads of a stress test, which look up while the shell's thread writes.
import { VECTOR_SIZE } from "../core/packet";
import { addressOf, isSet, nth, Span } from "../core/span";
import { Worker } from "../core/world";
import { Grace, graceEnter, graceLeave } from "../lookup/grace";
import { answerKeys, Job, JobMode, Verdict } from "./job";

/** Few keys, so that a checked lookup seldom spans more than one update. */
const CHECKED_VECTOR: u32 = 16;
const VECTORS_PER_CALL: u32 = 32;
const IDLE_NANOSECONDS: i64 = 50_000_000;
/** In place of a job. */
export const NO_MORE_JOBS: u32 = 1;

/** What the shell shares with all probers. */
@unmanaged
export class Orders {
  job: u32;
  /** How many updates are done. The next one may be under way. */
  version: u32;
  grace: Grace;
}

@unmanaged
export class Prober {
  lookups: u64;
  /** The job in hand, or 0. */
  working: u32;
  /** For Watch. */
  answer: u32;
  orders: Orders;
  worker: Worker;
  reader: u32;
  cursor: u32;
  answers: Span<u32>;
  /** The first wrong answer, and the versions between which it was given. */
  wrong: bool;
  wrongKey: u32;
  wrongAnswer: u32;
  wrongFrom: u32;
  wrongTo: u32;
}

/** @inline */
function versionNow(prober: Prober): u32 {
  return atomic.load<u32>(addressOf(prober.orders), offsetof<Orders>("version"));
}

/** Returns how many keys there were from `first` on, up to `most`. */
function lookUp(prober: Prober, job: Job, first: u32, most: u32): u32 {
  const count = min(most, job.keyCount - first);
  graceEnter(prober.orders.grace, prober.reader);
  answerKeys(prober.worker, job, first, count, prober.answers);
  graceLeave(prober.orders.grace, prober.reader);
  atomic.store<u64>(addressOf(prober), prober.lookups + count, offsetof<Prober>("lookups"));
  return count;
}

function wasRight(verdict: Verdict, answer: u32, from: u32, to: u32): bool {
  for (; verdict.version <= to; verdict = nth(verdict, 1)) {
    if (verdict.answer === answer && nth(verdict, 1).version > from) return true;
  }
  return false;
}

function check(prober: Prober, job: Job, first: u32): u32 {
  const from = versionNow(prober);
  const count = lookUp(prober, job, first, CHECKED_VECTOR);
  const to = versionNow(prober) + 1;
  for (let index: u32 = 0; index < count && !prober.wrong; index++) {
    if (wasRight(job.histories[first + index], prober.answers[index], from, to)) continue;
    prober.wrong = true;
    prober.wrongKey = first + index;
    prober.wrongAnswer = prober.answers[index];
    prober.wrongFrom = from;
    prober.wrongTo = to;
  }
  return count;
}

function step(prober: Prober, job: Job): void {
  if (prober.cursor >= job.keyCount) prober.cursor %= job.keyCount;
  if (job.mode === JobMode.Count) {
    prober.cursor += lookUp(prober, job, prober.cursor, VECTOR_SIZE);
  } else if (job.mode === JobMode.Check) {
    // Half the lookups sweep all keys, and half race the writer on the keys that it is changing.
    prober.cursor += check(prober, job, prober.cursor);
    check(prober, job, min(max(versionNow(prober), CHECKED_VECTOR / 2) - CHECKED_VECTOR / 2, job.keyCount - 1));
  } else {
    lookUp(prober, job, atomic.load<u32>(addressOf(job), offsetof<Job>("watched")), 1);
    atomic.store<u32>(addressOf(prober), prober.answers[0], offsetof<Prober>("answer"));
  }
}

/** The loop body of a prober's thread. False when the thread is to end. */
export function probe(prober: Prober): bool {
  const order = addressOf(prober.orders) + offsetof<Orders>("job");
  const job = changetype<Job>(atomic.load<usize>(order));
  atomic.store<u32>(addressOf(prober), <u32>addressOf(job), offsetof<Prober>("working"));
  if (addressOf(job) === NO_MORE_JOBS) return false;
  if (!isSet(job)) atomic.wait<i32>(order, 0, IDLE_NANOSECONDS);
  // The second look at the order keeps a job from being started after the shell has seen this thread idle.
  for (let left = VECTORS_PER_CALL; isSet(job) && left > 0 && atomic.load<usize>(order) === addressOf(job); left--) {
    step(prober, job);
  }
  return true;
}
