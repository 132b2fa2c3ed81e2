// The files that a piece of work reads and those that it writes, so that none is both, by any path or link. Its
// warnings are kept here too, for its report.
import { AsyncLocalStorage } from "node:async_hooks";
import { fstatSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { InputError, type Warn } from "../errors.js";

/** An absolute path, or a descriptor. */
type Place = string | number;

export const STANDARD_INPUT = 0;
const STANDARD_OUTPUT = 1;

class Ledger {
  /** Each place with its name in messages. */
  readonly inputs = new Map<Place, string>();
  readonly outputs = new Map<Place, string>();
  readonly warnings = new Set<string>();
  /** Of the scenario that was read last. */
  seed?: number;
}

let ofProcess: Ledger | undefined;
const ofCall = new AsyncLocalStorage<Ledger>();
let calls = 0;

const current = (): Ledger | undefined => ofProcess ?? ofCall.getStore();

/** Keeps one ledger from now on, for a process that does one piece of work and prints to standard output. */
export function openLedger(): void {
  ofProcess = new Ledger();
  ofProcess.outputs.set(STANDARD_OUTPUT, "standard output");
}

/** Gives `work` a ledger of its own, unless the process has one. */
export async function withLedger<T>(work: () => Promise<T>): Promise<T> {
  if (ofProcess !== undefined) return work();
  calls++;
  try {
    return await ofCall.run(new Ledger(), work);
  } finally {
    // While it is on, every promise of the process pays for it.
    if (--calls === 0) ofCall.disable();
  }
}

/** The same for every name of a regular file, and undefined for anything else. */
function identityOf(place: Place): string | undefined {
  try {
    const stats = typeof place === "number" ? fstatSync(place, { bigint: true }) : statSync(place, { bigint: true });
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    // Whoever opens the file says what is wrong with it.
    return undefined;
  }
}

/** The name under which `places` has the file that is now at `place`. */
function nameAmong(places: Map<Place, string> | undefined, place: Place): string | undefined {
  const identity = places && identityOf(place);
  if (identity === undefined) return undefined;
  return [...(places ?? [])].find(([other]) => identityOf(other) === identity)?.[1];
}

function clash(output: string, input: string): InputError {
  const alias = input === output ? "" : ` (${input})`;
  return new InputError(`cannot write ${output}: it is also an input${alias}, and was left as it is; write elsewhere`);
}

/** Call before reading a file. Fails if it is an output. */
export function noteInput(source: string | typeof STANDARD_INPUT): void {
  const ledger = current();
  if (ledger === undefined) return;
  const [place, name] = source === STANDARD_INPUT ? [source, "standard input"] : [resolve(source), source];
  const output = nameAmong(ledger.outputs, place);
  if (output !== undefined) throw clash(output, name);
  ledger.inputs.set(place, name);
}

/** Call before writing a file, and best before long work. Fails if it is an input. */
export function noteOutput(path: string): void {
  const input = nameAmong(current()?.inputs, resolve(path));
  if (input !== undefined) throw clash(path, input);
  current()?.outputs.set(resolve(path), path);
}

export const isInput = (path: string): boolean => nameAmong(current()?.inputs, resolve(path)) !== undefined;

export function noteSeed(seed: number): void {
  const ledger = current();
  if (ledger !== undefined) ledger.seed = seed;
}

export const notedSeed = (): number | undefined => current()?.seed;

/** Enough for a page, and a bound for a run that never ends. */
const MOST_WARNINGS = 1000;

/** Passes warnings on to `warn`, and keeps them for `warningsSoFar`. */
export function keepingWarnings(warn: Warn): Warn {
  const kept = current()?.warnings;
  return (message) => {
    if (kept !== undefined && kept.size < MOST_WARNINGS) kept.add(message);
    warn(message);
  };
}

export const warningsSoFar = (): string[] => [...(current()?.warnings ?? [])];
