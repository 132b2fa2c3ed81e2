// Network namespaces for benchmarks and tests. Each is held by a process and has no name, so that it goes away with
// its processes, and each process has a time limit in case nobody is left to end it.
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

const LIFETIME_SECONDS = 300;
const COMMAND_MS = 60_000;
const STOP_MS = 5000;

/** Polls until `condition` holds. `what` goes into the error after `seconds`. */
export async function until(what: string, condition: () => unknown, seconds = 30): Promise<void> {
  const deadline = performance.now() + seconds * 1000;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`gave up waiting for ${what}`);
    await sleep(50);
  }
}

/** A command that runs in the background. */
export class Job {
  stdout = "";
  stderr = "";
  /** Resolves with the exit status, or null after a signal. */
  readonly ended: Promise<number | null>;
  readonly pid: number;
  private readonly child: ChildProcess;
  private over = false;

  constructor(private readonly command: string[]) {
    const limited = ["--foreground", "--signal=KILL", `${LIFETIME_SECONDS}`, ...command];
    this.child = spawn("timeout", limited, { stdio: ["ignore", "pipe", "pipe"], detached: true });
    this.pid = this.child.pid as number;
    for (const stream of ["stdout", "stderr"] as const) {
      this.child[stream]?.setEncoding("utf8").on("data", (text: string) => {
        this[stream] += text;
      });
    }
    this.ended = once(this.child, "close").then(([status]) => {
      this.over = true;
      return status;
    });
  }

  /** Waits for the command to print something, on either stream. */
  async printed(pattern: RegExp): Promise<void> {
    const seen = () => pattern.test(this.stdout + this.stderr);
    await until(`${this.command.join(" ")} to print ${pattern}`, () => seen() || this.over);
    if (!seen()) throw new Error(`${this.command.join(" ")} ended early: ${this.stdout}${this.stderr}`);
  }

  /** Signals the command, and kills it and its children if it does not end soon. */
  async stop(signal: "SIGINT" | "SIGTERM" | "SIGKILL" = "SIGTERM"): Promise<number | null> {
    if (this.over) return this.ended;
    if (signal !== "SIGKILL") this.child.kill(signal);
    const kill = setTimeout(() => process.kill(-this.pid, "SIGKILL"), signal === "SIGKILL" ? 0 : STOP_MS);
    return this.ended.finally(() => clearTimeout(kill));
  }
}

export class Namespace {
  constructor(
    private readonly lab: Lab,
    /** Of a process inside. `ip link set ... netns` takes it. */
    readonly pid: number,
  ) {}

  private entering(command: string[]): string[] {
    return ["nsenter", `--net=/proc/${this.pid}/ns/net`, ...command];
  }

  /** Runs shell lines to their end, and returns their output. Throws if one fails. */
  sh(script: string): string {
    const [file, ...args] = this.entering(["sh", "-ec", script]);
    const { status, stdout, stderr } = spawnSync(file, args, { encoding: "utf8", timeout: COMMAND_MS });
    if (status !== 0) throw new Error(`${script} exited with ${status}: ${stdout}${stderr}`);
    return stdout;
  }

  start(...command: string[]): Job {
    return this.lab.start(this.entering(command));
  }

  /** Joins this namespace to another by a veth pair, with both ends up. */
  connect(name: string, other: Namespace, otherName: string): void {
    this.sh(`ip link add name ${name} up type veth peer name ${otherName} netns ${other.pid}`);
    // The kernel may take a second to notice the carrier, unless it is asked about the interface.
    other.sh(`ip link set dev ${otherName} up; ip link show dev ${otherName}`);
    this.sh(`ip link show dev ${name}`);
  }
}

/** Owns namespaces and the jobs in them. */
export class Lab {
  private readonly jobs: Job[] = [];

  start(command: string[]): Job {
    const job = new Job(command);
    this.jobs.push(job);
    return job;
  }

  /** A new namespace with only its loopback interface, which is up. */
  async namespace(): Promise<Namespace> {
    const holder = this.start(["unshare", "--net", "sh", "-ec", "ip link set lo up; echo $$; exec sleep infinity"]);
    await holder.printed(/^\d+\n/);
    return new Namespace(this, Number(holder.stdout));
  }

  async close(): Promise<void> {
    for (const job of this.jobs.splice(0).reverse()) await job.stop();
  }
}
