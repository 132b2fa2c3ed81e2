// One life of a target's table: steps go in, and each answer is judged.
import { InputError } from "../../errors.js";
import type { Script } from "../../formats/steps.js";
import { formatAnswer, isLookup } from "../../formats/steps.js";
import type { Dialect, Refusals } from "./dialect.js";
import { type MemoryUse, residentMemory } from "./memory.js";
import { type Launch, Program } from "./program.js";

/** Steps go in chunks that each end with `sync`. They are sized to take this long, so silence means a hang. */
const CHUNK_MS = 200;
const FIRST_CHUNK = { updates: 256, lookups: 64 };
const LARGEST_CHUNK = 16_384;
/** From this many entries on, one lookup may have to wait for a long build. */
const LARGE_TABLE = 200;
const LARGE_TABLE_PATIENCE = 4;
const START_PATIENCE = 2;
/** What a shell exits with when it cannot run a command. */
const NOT_RUNNABLE = [126, 127];
const LONGEST_SHOWN_ANSWER = 80;

export interface Fault {
  /** `stray` is a line that answers nothing. */
  kind: "wrong" | "crash" | "hang" | "stray" | "leak";
  got: string;
  /** The step at fault lies in this range of all the session's steps. */
  from: number;
  to: number;
}

export interface Setup {
  name: string;
  launch: Launch;
  dialect: Dialect;
  skipped: string[];
  timeoutMs: number;
}

export interface RunOptions {
  /** On the clock of `performance.now`. No chunk starts after it, but the first. */
  deadline?: number;
  /** From this step on, each is a chunk of its own. */
  singlyFrom?: number;
}

export class Session {
  /** The first thing that went wrong. Nothing more is sent after it. */
  fault: Fault | undefined;
  /** How many answers were found right. */
  checked = 0;
  refused = 0;
  /** The steps among which the first refusal lies. */
  firstRefusal: Pick<Fault, "from" | "to"> | undefined;
  /** The limits that the target itself states. */
  stated = "";
  patienceMs: number;
  slowestChunkMs = 0;
  readonly program: Program;
  private readonly history: (readonly string[])[] = [];
  private sent = 0;
  private large = false;
  /** Undefined after a refusal that names no entry, which leaves nothing to judge by. */
  private refusals: Refusals | undefined;

  private constructor(private readonly setup: Setup) {
    this.program = new Program(setup.launch);
    this.patienceMs = setup.timeoutMs;
    this.refusals = setup.dialect.createRefusals();
    for (const prefix of setup.skipped) this.refusals.add(prefix);
  }

  /** Throws if the target cannot be run or loaded at all. */
  static async start(setup: Setup): Promise<Session> {
    const session = new Session(setup);
    const { program } = session;
    const { hosted } = setup.launch;
    // A host's first line is `limits ...` or `unusable ...`.
    const [greeting] = await session.ask("", hosted ? 1 : 0, START_PATIENCE * setup.timeoutMs);
    const [verb, rest] = greeting?.split(/ (.*)/) ?? [];
    const { end } = program;
    if (verb === "unusable" || (end?.status && !greeting && (hosted || NOT_RUNNABLE.includes(end.status)))) {
      program.kill();
      throw new InputError(`cannot start the target ${setup.name}: ${rest ?? (program.stderr.trim() || end?.how)}`);
    }
    session.stated = rest ?? "";
    session.slowestChunkMs = 0;
    return session;
  }

  /** Every step so far. */
  get steps(): string[] {
    return this.history.flat();
  }

  /** Call it before a table of this many entries is built. */
  expect(entries: number): void {
    this.large = entries > LARGE_TABLE;
    this.patienceMs = this.setup.timeoutMs * (this.large ? LARGE_TABLE_PATIENCE : 1);
  }

  /** Returns how many steps were done. */
  async run(script: Script, { deadline = Infinity, singlyFrom = Infinity }: RunOptions = {}): Promise<number> {
    const { steps } = script;
    const room = { ...FIRST_CHUNK, ...(this.large && { lookups: 1 }) };
    let done = 0;
    while (done < steps.length && !this.fault && (done === 0 || performance.now() < deadline)) {
      const lookups: number[] = [];
      const last = Math.min(steps.length, Math.max(singlyFrom, done + 1));
      let end = done;
      for (; end < last && lookups.length < room.lookups && end - done - lookups.length < room.updates; end++) {
        if (isLookup(steps[end])) lookups.push(end);
      }
      const start = performance.now();
      await this.runChunk(script, done, end, lookups);
      const scale = Math.min(4, CHUNK_MS / (performance.now() - start));
      const used = { updates: end - done - lookups.length, lookups: lookups.length };
      for (const kind of ["updates", "lookups"] as const) {
        if (used[kind] === room[kind]) room[kind] = Math.min(Math.ceil(room[kind] * scale), LARGEST_CHUNK);
      }
      done = end;
    }
    return done;
  }

  /** Gives the target steps to keep for `time`. */
  async hold(steps: readonly string[]): Promise<void> {
    await this.ask("hold\n", 0);
    this.history.push(steps);
    this.sent += steps.length;
    for (let first = 0; first < steps.length; first += LARGEST_CHUNK) {
      await this.ask(`${steps.slice(first, first + LARGEST_CHUNK).join("\n")}\n`, 0);
    }
  }

  /** The seconds that the held steps take `passes` times over, by the target's clock. NaN after a fault. */
  async time(passes: number, expectedMs: number): Promise<number> {
    const patience = this.patienceMs + LARGE_TABLE_PATIENCE * expectedMs;
    const [answer] = await this.ask(`time ${passes}\n`, 1, patience);
    if (!this.fault && !(Number(answer) >= 1)) this.fail("stray", `"${answer}" in place of nanoseconds`, 0);
    return this.fault ? Number.NaN : Number(answer) / 1e9;
  }

  /** Judges what the last timed pass answered for the held lookups, which are the first `count` of a script. */
  async checkHeld({ steps, answerAt }: Script, count: number): Promise<void> {
    const answers = this.setup.launch.hosted ? await this.ask("answers\n", count) : [];
    const offset = this.sent - count;
    for (const [index, got] of answers.entries()) {
      const expected = formatAnswer(answerAt(index));
      if (got === expected || this.refusals?.excuse(steps[index], expected, got) !== false) continue;
      return this.fail("wrong", got.slice(0, LONGEST_SHOWN_ANSWER), offset + index, offset + index + 1);
    }
  }

  async memory(): Promise<MemoryUse | undefined> {
    if (!this.setup.launch.hosted) return residentMemory(this.program.pid);
    const [answer = "null"] = await this.ask("memory\n", 1);
    return JSON.parse(answer) ?? undefined;
  }

  fail(kind: Fault["kind"], got: string, from: number, to = this.sent): void {
    this.fault ??= { kind, got, from, to };
  }

  private isJudged(lookup: string, answer: string): boolean {
    return this.refused + this.setup.skipped.length === 0 || this.refusals?.excuse(lookup, answer, answer) === false;
  }

  private async runChunk(script: Script, first: number, end: number, lookups: number[]): Promise<void> {
    const chunk = script.steps.slice(first, end);
    const offset = this.sent - first;
    this.history.push(chunk);
    this.sent += chunk.length;
    let answered = 0;
    const unanswered = (): number => offset + (answered === 0 ? first : lookups[answered - 1] + 1);
    const onRefusal = (): void => {
      this.firstRefusal ??= { from: unanswered(), to: offset + (lookups[answered] ?? end - 1) + 1 };
    };
    const judge = (got: string): boolean => {
      const index = lookups[answered++];
      const expected = formatAnswer(script.answerAt(index));
      if (got === expected) this.checked += Number(this.isJudged(script.steps[index], got));
      else if (got === "ok" || this.refusals?.excuse(script.steps[index], expected, got) === false) {
        const shown = got === "ok" ? "no answer" : got.slice(0, LONGEST_SHOWN_ANSWER) || "an empty line";
        this.fail("wrong", shown, offset + index, offset + index + 1);
      }
      return !this.fault;
    };
    await this.exchange(`${chunk.join("\n")}\n`, lookups.length, this.patienceMs, { judge, unanswered, onRefusal });
  }

  private async ask(text: string, count: number, patienceMs = this.patienceMs): Promise<string[]> {
    const answers: string[] = [];
    const judge = (line: string): boolean => answers.push(line) > 0;
    await this.exchange(text, count, patienceMs, { judge, unanswered: () => 0, onRefusal: () => {} });
    return answers;
  }

  /** Sends text and a `sync`. The reply is `count` answers and `ok`, with refusals anywhere among them. */
  private async exchange(
    text: string,
    count: number,
    patienceMs: number,
    on: { judge(line: string): boolean; unanswered(): number; onRefusal(): void },
  ): Promise<void> {
    if (this.fault) return;
    const [start, from] = [performance.now(), on.unanswered()];
    const trouble = await this.program.converse(`${text}sync\n`, patienceMs, (line) => {
      if (/^full\b/.test(line)) {
        this.refused++;
        if (!this.refusals?.add(line.slice("full".length).trim())) this.refusals = undefined;
        on.onRefusal();
        return false;
      }
      if (count-- > 0) return !on.judge(line);
      if (line !== "ok") this.fail("stray", `"${line.slice(0, LONGEST_SHOWN_ANSWER)}" in place of ok`, from);
      return true;
    });
    if (trouble) this.fail(trouble.kind, trouble.got, on.unanswered());
    else this.slowestChunkMs = Math.max(this.slowestChunkMs, performance.now() - start);
  }
}
