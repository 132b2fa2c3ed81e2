// One target under test: its sessions, and what they show of it.

import type { Script } from "../../formats/steps.js";
import { formatAnswer, isAdd } from "../../formats/steps.js";
import { seededRandom } from "../../random.js";
import { type Dialect, lastEmpty, modeled, removalOf } from "./dialect.js";
import { watchMemory } from "./leak.js";
import { type Limits, NO_LIMITS, withLimits } from "./limits.js";
import type { Failure, TargetResult } from "./result.js";
import { Session, type Setup } from "./session.js";
import { type Attempt, endingInLookup, type Finding, type Shrunk, shrink } from "./shrink.js";
import { runnerOf, type TargetSpec } from "./spec.js";

/** While a hang is shrunk, a chunk gets this long, or this many times as long as the slowest good one. */
const BRIEF_PATIENCE = { milliseconds: 300, times: 3 };
/** The shrunk hang is tried again with this many times as much. */
const CONFIRMING_PATIENCE = 5;

export interface Patience {
  timeoutMs: number;
  shrinkMs: number;
}

/** Cycles of one entry, with and without a replacement. The first and the last differ in their IP version. */
function cyclesOfOne(dialect: Dialect, adds: string[]): string[][] {
  const ends = [...new Set([...adds.slice(0, 1), ...adds.slice(-1)])];
  return [1, 2].flatMap((copies) =>
    ends.map((add) => [...Array(copies).fill(add), dialect.lookupIn(add), removalOf(add), dialect.lookupIn(add)]),
  );
}

export class Entrant {
  readonly result: TargetResult;
  /** Why its speed cannot be measured. */
  readonly untimed: string | undefined;
  limits: Limits;
  private readonly setup: Setup;
  private current: Session | undefined;

  constructor(
    private readonly spec: TargetSpec,
    readonly dialect: Dialect,
    private readonly patience: Patience,
  ) {
    const { name } = spec;
    const { launch, untimed } = runnerOf(spec, dialect.kind);
    this.untimed = untimed;
    this.limits = this.limitsWith("");
    this.setup = { name, launch, dialect, skipped: [], timeoutMs: patience.timeoutMs };
    this.result = { name, correct: true, failure: null, full: false, checked: 0, notes: [], tables: [] };
  }

  /** Starts the target once, and learns the limits that it states. */
  async introduce(): Promise<void> {
    const { stated } = await this.session();
    this.limits = this.limitsWith(stated);
    this.setup.skipped = this.limits.skipped;
    await this.settle("the start");
    if (this.limits.skipped.length === 0) return;
    this.note(`addresses in ${this.limits.skipped.join(", ")} are not judged`);
    await this.finish();
  }

  /** The running session, or else a fresh one. */
  async session(): Promise<Session> {
    this.current ??= await Session.start(this.setup);
    return this.current;
  }

  /** Ends the running session. */
  async finish(): Promise<void> {
    const session = this.current;
    if (session === undefined) return;
    this.current = undefined;
    this.result.checked += session.checked;
    const { program } = session;
    if (session.fault) return program.kill();
    await program.close();
    if (program.end?.status) {
      this.note(`it ended with ${program.end.how} at the end of its input\n${program.stderr}`.trim());
    }
  }

  note(text: string): void {
    if (!this.result.notes.includes(text)) this.result.notes.push(text);
  }

  /** Runs steps in the running session. Returns how many were done. */
  async check(during: string, script: Script, deadline?: number): Promise<number> {
    const done = await (await this.session()).run(script, { deadline });
    await this.settle(during);
    return done;
  }

  /** Makes a failure of whatever has gone wrong in the running session. */
  async settle(during: string): Promise<void> {
    const session = await this.session();
    const found = await this.findingOf(session);
    if (found === undefined) {
      this.result.full ||= session.refused > 0;
      return;
    }
    await this.finish();
    // What fails at the start has no steps to shrink.
    const shrunk =
      found.to === 0 ? { finding: found, repeatable: true, minimal: true } : await this.shrink(found, session);
    this.record(during, shrunk);
  }

  /** Repeats steps that leave the table as they found it, and makes a failure of a leak. */
  async checkCycle(during: string, cycle: string[]): Promise<void> {
    const watch = async (steps: string[]): ReturnType<typeof watchMemory> => {
      await this.finish();
      const growth = await watchMemory(await this.session(), this.dialect, steps, this.limits.garbage);
      await this.settle(during);
      return growth;
    };
    const growth = await watch(cycle);
    if (growth && !growth.leak) this.note(`${growth.description} and had not stopped, which may be a leak or garbage`);
    if (!growth?.leak || !this.result.correct) return this.finish();
    let [steps, { description }] = [cycle, growth];
    const deadline = performance.now() + this.patience.shrinkMs;
    for (const shorter of cyclesOfOne(this.dialect, cycle.filter(isAdd))) {
      if (shorter.length >= steps.length || performance.now() > deadline) continue;
      const again = await watch(shorter);
      if (again?.leak) [steps, description] = [shorter, again.description];
    }
    await this.finish();
    const finding = { kind: "leak" as const, got: description, steps, from: 0, to: steps.length, stderr: "" };
    this.record(during, { finding, repeatable: true, minimal: steps !== cycle }, { repeats: true });
  }

  private limitsWith(stated: string): Limits {
    return [stated, ...this.spec.limits].reduce(
      (limits, text) => withLimits(limits, text, this.dialect.kind),
      NO_LIMITS,
    );
  }

  /** A refusal is a leak if the table had been emptied, and a fresh one takes the steps since. */
  private async judgeRefusal(session: Session): Promise<void> {
    const { firstRefusal: refusal } = session;
    session.firstRefusal = undefined;
    if (refusal === undefined) return;
    const { steps } = session;
    const empty = lastEmpty(steps, refusal.from);
    if (empty === 0) return;
    const fresh = await this.runFresh(steps.slice(empty, refusal.to));
    if (fresh.refused > 0 || fresh.fault) return;
    session.fault = { kind: "leak", got: "full, where a fresh table has room", ...refusal };
  }

  private async findingOf(session: Session): Promise<Finding | undefined> {
    await this.judgeRefusal(session);
    return session.fault && { ...session.fault, steps: session.steps, stderr: session.program.stderr };
  }

  private async runFresh(
    steps: string[],
    options: { patienceMs?: number; singlyFrom?: number; deadline?: number } = {},
  ): Promise<Session> {
    const session = await Session.start(this.setup);
    session.expect(steps.filter(isAdd).length);
    if (options.patienceMs !== undefined) session.patienceMs = options.patienceMs;
    await session.run(modeled(this.dialect, steps), options);
    session.program.kill();
    return session;
  }

  private async shrink(found: Finding, { slowestChunkMs, patienceMs }: Session): Promise<Shrunk> {
    const attemptWith =
      (patience: number, deadline?: number): Attempt =>
      async (steps, singlyFrom) => {
        const session = await this.runFresh(steps, { patienceMs: patience, singlyFrom, deadline });
        const again = await this.findingOf(session);
        return again?.kind === found.kind && again.to > 0 ? { ...again, steps } : undefined;
      };
    const deadline = performance.now() + this.patience.shrinkMs;
    const brief = Math.min(Math.max(BRIEF_PATIENCE.milliseconds, BRIEF_PATIENCE.times * slowestChunkMs), patienceMs);
    const attempt = attemptWith(found.kind === "hang" ? brief : patienceMs, deadline);
    const shrunk = await shrink(this.dialect, found, attempt, deadline);
    if (found.kind !== "hang" || !shrunk.repeatable) return shrunk;
    const finding = await attemptWith(Math.min(CONFIRMING_PATIENCE * brief, patienceMs))(shrunk.finding.steps);
    if (finding === undefined) return { finding: found, repeatable: false, minimal: false };
    return { ...shrunk, finding: { ...finding, got: found.got } };
  }

  private record(during: string, { finding, repeatable, minimal }: Shrunk, more?: Partial<Failure>): void {
    const { dialect } = this;
    const { kind, got, to } = finding;
    const anyLookup = (): string => dialect.lookupIn(dialect.scattered(1, this.limits, seededRandom(0))[0]);
    const through = to === 0 ? [anyLookup()] : endingInLookup(dialect, finding.steps.slice(0, to));
    const steps = repeatable && to > 0 ? finding.steps : through;
    const expected = formatAnswer(modeled(dialect, through).answerAt(through.length - 1));
    const stderr = finding.stderr.trim() || undefined;
    this.result.correct = false;
    this.result.failure ??= { kind, during, steps, expected, got, repeatable, minimal, stderr, ...more };
  }
}
