// Measures and checks a table while it changes.
import { setTimeout as sleep } from "node:timers/promises";
import { Job, JobMode, NO_VERSION, Orders, Prober } from "../../engine/layout/stress.js";
import { EngineError } from "../../errors.js";
import type { Rig } from "./rig.js";
import { type Delays, delaysOf, SAMPLES, type Spread, sampleRate, spreadOf, type Timing, timingOf } from "./timing.js";

const LATENCY_SAMPLES = 1000;
const PATIENCE_MS = 10_000;
/** Updates go through the ring in batches of at most this many. */
const BATCH = 256;

/** What a key should answer: pairs of a version, from 0 and rising, and the answer once that many updates are done. */
export type History = readonly number[];

/** A series of updates that leaves the table as it found it, and so can be repeated. */
export interface Churn {
  updates: number;
  /** Puts an update on the command ring. */
  send(update: number): void;
  /** Key n is one that update n may change. Any further keys are checked too. */
  checked: Job;
  /** By key. Keys may share one. */
  histories: History[];
}

export interface WrongAnswer {
  key: number;
  answer: number;
  /** The answers that were right at some time during the lookup. */
  expected: number[];
  /** How many updates were done when it began. */
  version: number;
}

/** Rates are medians, and null is not measured. */
export interface ChurnResult {
  updates: number;
  /** With no lookups running. */
  updatesPerSecond: number | null;
  /** From putting one update on the ring until another thread's lookup shows it. Absent with too few samples. */
  visibleNs?: Delays;
  /** The updates per second that ran beside the lookups. */
  pace: number;
  quietLookupsPerSecond: number | null;
  lookupsPerSecond: number | null;
  /** The share of lookups that the churn cost. */
  loss: number | null;
  spreads: Record<keyof Rates, Spread | null>;
  /** Lookups that raced updates and were compared with the reference. */
  checkedLookups: number;
}

type Rates = Record<"updatesPerSecond" | "quietLookupsPerSecond" | "lookupsPerSecond", Timing | null>;

/** Without updates beside the lookups, their loss is not measured. */
export function figuresOf(rates: Rates, pace: number): Pick<ChurnResult, keyof Rates | "pace" | "loss" | "spreads"> {
  const { updatesPerSecond: updates, quietLookupsPerSecond: quiet, lookupsPerSecond: raced } = rates;
  const busy = pace > 0 ? raced : null;
  return {
    updatesPerSecond: updates?.median ?? null,
    pace,
    quietLookupsPerSecond: quiet?.median ?? null,
    lookupsPerSecond: busy?.median ?? null,
    loss: quiet && busy && 1 - busy.median / quiet.median,
    spreads: {
      updatesPerSecond: spreadOf(updates),
      quietLookupsPerSecond: spreadOf(quiet),
      lookupsPerSecond: spreadOf(busy),
    },
  };
}

function answersBetween(history: History, from: number, to: number): number[] {
  const answers: number[] = [];
  for (let at = 0; history[at] <= to; at += 2) if (!(history[at + 2] <= from)) answers.push(history[at + 1]);
  return answers;
}

/** Spins until the probers have done something. False if they never do. */
function waitUntil(done: () => boolean): boolean {
  const deadline = performance.now() + PATIENCE_MS;
  while (!done()) if (performance.now() > deadline) return false;
  return true;
}

/** Copies the histories into the engine, as Verdicts. */
function storeHistories({ memory }: Rig, histories: History[]): number {
  const distinct = [...new Set(histories)];
  const verdicts = memory.array(
    Uint32Array,
    distinct.reduce((sum, history) => sum + history.length + 2, 0),
  );
  const places = new Map<History, number>();
  let next = 0;
  for (const history of distinct) {
    places.set(history, verdicts.byteOffset + 4 * next);
    for (const word of [...history, NO_VERSION, 0]) verdicts[next++] = word;
  }
  return memory.list(histories.map((history) => places.get(history) ?? 0));
}

/** Applies updates from `first` up to `end`, counting round and round the series. */
function apply(rig: Rig, first: number, end: number, send: Churn["send"], updates: number): void {
  for (let update = first; update < end; update++) {
    send(update % updates);
    if (update % BATCH === BATCH - 1) rig.plane.synchronize();
  }
  rig.plane.synchronize();
}

/** Goes through the series once while the probers check every answer, and then checks every key again. */
export async function checkChurn(rig: Rig, churn: Churn): Promise<{ lookups: number; wrong?: WrongAnswer }> {
  const { updates, checked, histories } = churn;
  const wrongAnswer = (key: number, answer: number, version: number, to: number): WrongAnswer => {
    return { key, answer, version, expected: answersBetween(histories[key], version, to) };
  };
  let before = 0;
  // The writer never gets far ahead of the probers, even where they have no core of their own.
  const sendAndCount = (update: number): void => {
    if (update % BATCH === 0 && !waitUntil(() => rig.lookups > before + update)) {
      throw new EngineError("the workers stopped looking up");
    }
    churn.send(update);
    rig.plane.commands.store(rig.orders.at + Orders.offsets.version, update + 1);
  };
  checked.histories = storeHistories(rig, histories);
  rig.orders.version = 0;
  for (const prober of rig.probers) prober.wrong = false;
  const lookups = await rig.probing(checked, JobMode.Check, () => {
    before = rig.lookups;
    apply(rig, 0, updates, sendAndCount, updates);
    return rig.lookups - before;
  });
  const prober = rig.probers.find((each) => each.wrong);
  if (prober)
    return { lookups, wrong: wrongAnswer(prober.wrongKey, prober.wrongAnswer, prober.wrongFrom, prober.wrongTo) };
  const answers = rig.answers(checked);
  const key = answers.findIndex((answer, index) => answer !== histories[index].at(-1));
  return { lookups, wrong: key < 0 ? undefined : wrongAnswer(key, answers[key], updates, updates) };
}

function awaitAnswer(rig: Rig, answer: number): boolean {
  return waitUntil(() => rig.read(rig.probers[0].at + Prober.offsets.answer) === answer);
}

/** Times single updates, for at most `milliseconds`, and then finishes the series. */
function timeVisibility(rig: Rig, { updates, send, checked, histories }: Churn, milliseconds: number): number[] {
  const samples: number[] = [];
  const deadline = performance.now() + milliseconds;
  let done = 0;
  for (; done < updates && samples.length < LATENCY_SAMPLES && performance.now() < deadline; done++) {
    const [before, after] = answersBetween(histories[done], done, done + 1);
    Atomics.store(rig.memory.words, (checked.at + Job.offsets.watched) / 4, done);
    const timed = after !== undefined && awaitAnswer(rig, before);
    const start = performance.now();
    apply(rig, done, done + 1, send, updates);
    if (timed && awaitAnswer(rig, after)) samples.push((performance.now() - start) * 1e6);
  }
  apply(rig, done, updates, send, updates);
  return samples;
}

function bulkRate(rig: Rig, { updates, send }: Churn, milliseconds: number): number {
  const start = performance.now();
  let done = 0;
  do {
    apply(rig, 0, updates, send, updates);
    done += updates;
  } while (performance.now() < start + milliseconds);
  return (done * 1000) / (performance.now() - start);
}

type Speeds = Omit<Rates, "updatesPerSecond"> & { pace: number };

/** Spells with and without churn alternate, so that a machine whose speed drifts treats them alike. */
async function speedUnderChurn(rig: Rig, { updates, send }: Churn, pace: number, spell: number): Promise<Speeds> {
  const [quiet, busy]: number[][] = [[], []];
  let [done, churning] = [0, 0];
  const churnFor = async (): Promise<void> => {
    const [start, first] = [performance.now(), done];
    for (let elapsed = 0; elapsed < spell; ) {
      await sleep(1);
      elapsed = performance.now() - start;
      const due = first + Math.floor((pace * elapsed) / 1000);
      for (; done < due && performance.now() < start + 2 * spell; done = Math.min(done + BATCH, due)) {
        apply(rig, done, Math.min(done + BATCH, due), send, updates);
      }
    }
    churning += performance.now() - start;
  };
  for (let round = 0; round < SAMPLES; round++) {
    quiet.push(await rig.rateDuring(() => sleep(spell)));
    busy.push(await rig.rateDuring(churnFor));
  }
  apply(rig, done, Math.ceil(done / updates) * updates, send, updates);
  return { pace: (done * 1000) / churning, quietLookupsPerSecond: timingOf(quiet), lookupsPerSecond: timingOf(busy) };
}

/** `timed` holds the keys whose lookups are timed beside `pace` updates a second. A wrong answer leaves no result. */
export async function measureChurn(
  rig: Rig,
  churn: Churn,
  { timed, pace, milliseconds }: { timed: Job; pace: number; milliseconds: number },
): Promise<{ result?: ChurnResult; wrong?: WrongAnswer }> {
  const { lookups: checkedLookups, wrong } = await checkChurn(rig, churn);
  if (wrong) return { wrong };
  const updatesPerSecond = await sampleRate(milliseconds, (part) => bulkRate(rig, churn, part));
  const samples = await rig.probing(churn.checked, JobMode.Watch, () => timeVisibility(rig, churn, milliseconds));
  const speeds = await rig.probing(timed, JobMode.Count, () => speedUnderChurn(rig, churn, pace, milliseconds / 3));
  const figures = figuresOf({ updatesPerSecond, ...speeds }, speeds.pace);
  return { result: { updates: churn.updates, ...figures, visibleNs: delaysOf(samples), checkedLookups } };
}
