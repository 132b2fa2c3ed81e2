// What the host needs of a table. Steps are parsed when a batch is made, so that `run` is the table's work alone.
import { addressOfWord, entryOf, formatAnswer, isAdd, prefixOfWord } from "../../formats/steps.js";
import { addressBytes, type Prefix } from "../../wire/address.js";
import type { MemoryUse } from "../targets/memory.js";

export const IPV6_BYTES = 16;

export interface Batch {
  run(): void;
  /** The lines that answer the runs so far: the latest answers, or the refusals. */
  replies(): string[];
  free?(): void;
}

export interface Table {
  limits: string;
  updates(steps: string[]): Batch;
  /** They are of one IP version. */
  lookups(steps: string[]): Batch;
  memory(): MemoryUse | undefined;
}

export const isIpv6 = (step: string): boolean => step.includes(":");
export const refusalOf = (step: string): string => `full ${entryOf(step)}`;

/** Hop 0 removes the route. */
export function routeOf(step: string): { prefix: Prefix; hop: number } {
  const [, prefix, hop] = step.split(" ");
  return { prefix: prefixOfWord(prefix), hop: isAdd(step) ? Number(hop) : 0 };
}

/** Updates that are applied one by one. `prepare` returns the call, which returns false to refuse. */
export function singleUpdates(steps: string[], prepare: (step: string) => () => unknown): Batch {
  const calls = steps.map(prepare);
  const refused: string[] = [];
  return {
    run() {
      for (let index = 0; index < calls.length; index++) {
        if (calls[index]() === false && isAdd(steps[index])) refused.push(steps[index]);
      }
    },
    replies: () => refused.splice(0).map(refusalOf),
  };
}

/** `lookUp` fills in the answers. They start as a number that is never right, so one that it skips shows. */
export function bulkLookups(count: number, lookUp: (answers: Uint32Array) => void): Batch {
  const answers = new Uint32Array(count).fill(0xdead_beef);
  return { run: () => lookUp(answers), replies: () => Array.from(answers, formatAnswer) };
}

export function packIpv4(steps: string[]): Uint32Array {
  return Uint32Array.from(steps, (step) => Number(addressOfWord(entryOf(step))));
}

export function packIpv6(steps: string[]): Uint8Array {
  const keys = new Uint8Array(steps.length * IPV6_BYTES);
  for (const [index, step] of steps.entries()) keys.set(addressBytes(addressOfWord(entryOf(step))), index * IPV6_BYTES);
  return keys;
}

/** With the host's own garbage out of the way. Buffers are freed a collection after their owners. */
export function settledUsage(): NodeJS.MemoryUsage {
  globalThis.gc?.();
  globalThis.gc?.();
  return process.memoryUsage();
}
