// What a piscina thread runs: one function of the fast path, again and again, until it returns 0.
// It comes back to JavaScript each time because V8 swaps in optimized code only between calls.
import { Memory } from "./memory.js";
import { pinThread } from "./pinning.js";
import type { ThreadTask } from "./threads.js";

export default function run({ handle, name, argument, cpu, started }: ThreadTask): void {
  if (cpu !== undefined) pinThread(cpu);
  const memory = new Memory(handle);
  const step = memory.wasm[name] as (argument: number) => number;
  Atomics.add(memory.words, started / 4, 1);
  while (step(argument) !== 0);
}
