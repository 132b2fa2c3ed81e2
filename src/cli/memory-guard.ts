// V8 ends a process that has run out of memory at once, with a native stack trace. These two guards give a message.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { constants } from "node:os";
import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { LimitError } from "../errors.js";
import { addressSpaceError, heapError } from "../shortage.js";

/** In a supervised process, the supervisor's id. */
const SUPERVISOR = "SLOTPLANE_SUPERVISOR";
/** A smaller heap can fill between two looks at it. */
const ROOMY_HEAP_BYTES = 2 ** 30;
const LOOK_MS = 200;
/** Of the heap, after a collection. With much more in use, V8 does little but collect, and then gives up. */
const FULL_SHARE = 0.9;
const LIMITS = "/proc/self/limits";
/** How the reports of V8, Node and the C++ library start. */
const CRASH_REPORT = /^\n?(<--- Last few GCs|FATAL ERROR: |#\n# Fatal|terminate called| *# +\S*node\S*\[\d+\])/m;
const FORWARDED = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

const supervisor = process.env[SUPERVISOR];
delete process.env[SUPERVISOR];

const hasAddressLimit = (): boolean =>
  existsSync(LIMITS) && /^Max address space +\d/m.test(readFileSync(LIMITS, "utf8"));

/** A second process takes time to start, so there is one only where memory is short. */
export const needsSupervisor = (): boolean =>
  supervisor === undefined && (getHeapStatistics().heap_size_limit < ROOMY_HEAP_BYTES || hasAddressLimit());

/** Runs this command in a child, and ends as that does. Throws a LimitError if the child ran out of memory. */
export async function supervise(): Promise<void> {
  // In a session of its own, the child gets each Ctrl-C once, from here.
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    stdio: ["inherit", "inherit", "pipe"],
    env: { ...process.env, [SUPERVISOR]: `${process.pid}` },
    detached: process.platform !== "win32",
  });
  for (const signal of FORWARDED) process.on(signal, () => child.kill(signal));
  let report = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    const start = report === "" ? text.search(CRASH_REPORT) : 0;
    process.stderr.write(start < 0 ? text : text.slice(0, start));
    if (start >= 0) report += text.slice(start);
  });
  const [status, signal]: [number | null, NodeJS.Signals] = (await once(child, "close")) as never;
  if (status === null && /heap out of memory/.test(report) && !hasAddressLimit()) throw heapError();
  if (status === null && report !== "" && hasAddressLimit()) throw addressSpaceError();
  process.stderr.write(report);
  process.exitCode = status ?? 128 + constants.signals[signal];
}

function isHeapFull(): boolean {
  const isHigh = (): boolean => {
    const { used_heap_size, heap_size_limit } = getHeapStatistics();
    return used_heap_size > FULL_SHARE * heap_size_limit;
  };
  if (!isHigh()) return false;
  // Much of it may be garbage.
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
  return isHigh();
}

/** Looks at the heap whenever the work lets timers run. A supervised process also ends with its supervisor. */
export function watchMemory(onFull: (error: LimitError) => void): void {
  const look = (): void => {
    if (supervisor !== undefined && process.ppid !== Number(supervisor)) process.exit(1);
    if (isHeapFull()) onFull(heapError());
  };
  setInterval(look, LOOK_MS).unref();
}
