// A WebAssembly memory goes back to the system only when the garbage collector finds it unused, and V8 does not count
// shared memories when it decides whether to collect. Left alone, a program that closes engine after engine keeps them.
import { setImmediate as nextTurn } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** A collection stops the whole program for a moment, so small memories wait for one together. */
const WORTH_COLLECTING_BYTES = 32 << 20;

let unreclaimedBytes = 0;
let collect: (() => void) | undefined;

function collector(): () => void {
  if (globalThis.gc !== undefined) return globalThis.gc;
  setFlagsFromString("--expose-gc");
  const gc = runInNewContext("gc");
  setFlagsFromString("--no-expose-gc");
  return gc;
}

/** Call it after dropping the last reference to a memory of which `bytes` were in use. */
export async function reclaim(bytes: number): Promise<void> {
  unreclaimedBytes += bytes;
  if (unreclaimedBytes < WORTH_COLLECTING_BYTES) return;
  unreclaimedBytes = 0;
  // The calls that closed it still hold it until they have returned.
  await nextTurn();
  collect ??= collector();
  collect();
}
