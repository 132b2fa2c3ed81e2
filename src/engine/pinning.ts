import { InputError } from "../errors.js";
import { loadAddon } from "./addon.js";

/** Keeps the calling thread on one CPU, until the function that this returns is called. */
export function pinThread(cpu: number): () => void {
  const addon = loadAddon("pinning a worker to a CPU");
  try {
    const before = addon.pinThread([cpu]);
    return () => addon.pinThread(before);
  } catch {
    throw new InputError(`cannot pin a worker to CPU ${cpu}: it does not exist, or this process may not use it`);
  }
}

/** Tries each CPU here, where a failure is easy to report. */
export function checkCpus(cpus: readonly number[], workers: number): void {
  if (!Array.isArray(cpus) || cpus.length !== workers || !cpus.every(Number.isInteger)) {
    throw new InputError(
      `cannot pin ${workers} worker${workers > 1 ? "s" : ""} to CPUs ${cpus}; give a CPU's number for each`,
    );
  }
  for (const cpu of cpus) pinThread(cpu)();
}
