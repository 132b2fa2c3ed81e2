// A target's process, and the lines to and from it.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import type { Readable } from "node:stream";
import { formatTime } from "../../formats/units.js";

const LONGEST_LINE = 4096;
const KEPT_STDERR = 2000;
/** How long a program has to end by itself, once its input has. */
const FAREWELL_MS = 1000;
/** A shell's status for a command that a signal ended is this plus the signal's number. */
const SIGNALED = 128;
const FATAL_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export interface Launch {
  command: string;
  args: string[];
  /** It is our own host, which answers on descriptor 3 so that a user's code may print. Otherwise a shell runs it. */
  hosted: boolean;
}

export interface Trouble {
  kind: "crash" | "hang";
  got: string;
}

const running = new Set<Program>();

function killAll(): void {
  for (const program of running) program.kill();
}

/** Programs have process groups of their own, which Ctrl-C does not reach. */
function onSignal(signal: NodeJS.Signals): void {
  killAll();
  if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
}

function guard(method: "on" | "off"): void {
  process[method]("exit", killAll);
  for (const signal of FATAL_SIGNALS) process[method](signal, onSignal);
}

function describeEnd(status: number | null, signal: string | null): string {
  const passedOn = Object.entries(constants.signals).find(([, number]) => number + SIGNALED === status)?.[0];
  return signal ?? passedOn ?? `exit status ${status}`;
}

export class Program {
  /** The end of what it wrote to standard error. */
  stderr = "";
  /** Set once it has ended. */
  end: { status: number | null; how: string } | undefined;
  private readonly child: ChildProcess;
  private readonly output: Readable;
  private lines: string[] = [];
  private heard = 0;
  private wake = (): void => {};

  constructor({ command, args, hosted }: Launch) {
    const child = spawn(command, args, {
      shell: !hosted,
      detached: process.platform !== "win32",
      stdio: Array(hosted ? 4 : 3).fill("pipe"),
    });
    this.child = child;
    this.output = child.stdio[hosted ? 3 : 1] as Readable;
    if (running.size === 0) guard("on");
    running.add(this);
    let unfinished = "";
    this.output.setEncoding("latin1").on("data", (text: string) => {
      const lines = (unfinished + text).split("\n");
      unfinished = lines[lines.length - 1].length > LONGEST_LINE ? "" : (lines.pop() ?? "");
      this.lines = this.lines.slice(this.heard).concat(lines);
      this.heard = 0;
      this.output.pause();
      this.wake();
    });
    for (const stream of hosted ? [child.stdout, child.stderr] : [child.stderr]) {
      stream?.setEncoding("utf8").on("data", (text: string) => {
        this.stderr = (this.stderr + text).slice(-KEPT_STDERR);
      });
    }
    // A program that stops reading shows as one that does not answer.
    child.stdin?.on("error", () => {});
    child.on("error", (error) => {
      this.stderr += error.message;
    });
    child.on("exit", () => this.kill());
    child.on("close", (status, signal) => {
      this.end = { status, how: describeEnd(status, signal) };
      this.wake();
    });
  }

  /** Also that of its process group. */
  get pid(): number | undefined {
    return this.child.pid;
  }

  /** Sends text, and gives `hear` each line of the reply until it returns true. */
  async converse(text: string, patienceMs: number, hear: (line: string) => boolean): Promise<Trouble | undefined> {
    let late = false;
    // If this process was the one held up, the answer is waiting in the pipe, and is read before the immediate.
    const giveUp = (): void => {
      late = true;
      this.wake();
    };
    const timer = setTimeout(() => setImmediate(giveUp), Math.min(patienceMs, 2 ** 31 - 1));
    this.child.stdin?.write(text);
    try {
      for (;;) {
        while (this.heard < this.lines.length) if (hear(this.lines[this.heard++].trim())) return undefined;
        if (this.end) return { kind: "crash", got: `a crash (${this.end.how})` };
        if (late) return { kind: "hang", got: `a hang (no answer in ${formatTime(Math.round(patienceMs) * 1e6)})` };
        this.output.resume();
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
      }
    } finally {
      clearTimeout(timer);
    }
  }

  /** Ends its input, and kills it if it lingers. */
  async close(): Promise<void> {
    if (running.has(this)) {
      this.child.stdin?.end();
      await once(this.child, "close", { signal: AbortSignal.timeout(FAREWELL_MS) }).catch(() => {});
    }
    this.kill();
  }

  /** Ends it, and all that it started. */
  kill(): void {
    if (!running.delete(this)) return;
    if (running.size === 0) guard("off");
    try {
      if (this.pid !== undefined) process.kill(-this.pid, "SIGKILL");
    } catch {
      this.child.kill("SIGKILL");
    }
    this.child.stdin?.destroy();
  }
}
