// How much memory a target holds.
import { readdirSync, readFileSync } from "node:fs";

const KIBIBYTE = 2 ** 10;
const MEBIBYTE = 2 ** 20;

/** Where a figure comes from, and by how much it may move with no change in the table. */
export const MEMORY_NOISE = {
  /** The target's own count. */
  reported: 256 * KIBIBYTE,
  /** A module's live objects and buffers. */
  heap: 2 * MEBIBYTE,
  /** The resident pages of a program. */
  resident: 4 * MEBIBYTE,
  /** Those of a library's process, less the JavaScript heap. */
  native: 16 * MEBIBYTE,
  /** Those of a program with several threads, which may well have a collector that runs late. */
  collected: 256 * MEBIBYTE,
};

/** The least that is told as a table's size. A library's host takes some mebibytes itself once it is at work. */
export const LEAST_MEMORY = {
  reported: 1,
  heap: MEBIBYTE / 2,
  resident: MEBIBYTE,
  native: 32 * MEBIBYTE,
  collected: 32 * MEBIBYTE,
};

export interface MemoryUse {
  bytes: number;
  source: keyof typeof MEMORY_NOISE;
}

/** Empty where there is no such file, as for a process that has just ended. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Of a process group. Undefined on systems without /proc. */
export function residentMemory(group: number | undefined): MemoryUse | undefined {
  const use: MemoryUse = { bytes: 0, source: "resident" };
  for (const pid of attempt(() => readdirSync("/proc"))?.filter((name) => /^\d+$/.test(name)) ?? []) {
    const read = (file: string): string => attempt(() => readFileSync(`/proc/${pid}/${file}`, "latin1")) ?? "";
    const [_state, _parent, groupOfProcess] = read("stat")
      .replace(/^.*\) /s, "")
      .split(" ");
    if (Number(groupOfProcess) !== group) continue;
    const status = read("status");
    use.bytes += KIBIBYTE * Number(/^RssAnon:\s*(\d+)/m.exec(status)?.[1] ?? 0);
    if (!/^Threads:\s*1$/m.test(status)) use.source = "collected";
  }
  return use.bytes > 0 ? use : undefined;
}
