// Where a scenario came from, and errors about places in it.
import { resolve } from "node:path";
import { InputError, LimitError } from "../errors.js";
import type { Path } from "./issues.js";

/** A message keeps this much of each end of a long key or value. */
const MOST_SHOWN = 300;

export interface Origin {
  /** The location of a file that the scenario names. */
  resolve(path: string): string;
  /** An error about a place in the scenario, such as ["links", "a-b", "rate"]. */
  error(path: Path, cause: string): InputError;
}

export const shortened = (text: string): string =>
  text.length > 2 * MOST_SHOWN ? `${text.slice(0, MOST_SHOWN)}...${text.slice(-MOST_SHOWN)}` : text;

export function originOf(folder: string, placeOf: (path: Path) => string): Origin {
  const describe = (path: Path, cause: string): string =>
    [placeOf(path), shortened(path.join(".")), shortened(cause)].filter((part) => part !== "").join(": ");
  return {
    resolve: (path) => resolve(folder, path),
    error: (path, cause) => new InputError(describe(path, cause)),
  };
}

/** An error about a place in the scenario that is past a limit. */
export function limitError(origin: Origin, path: Path, cause: string): LimitError {
  return new LimitError(origin.error(path, cause).message);
}

/** Puts a place in the scenario before the message, if the work fails on bad input. */
export function inPlace<T>(origin: Origin, path: Path, work: Promise<T>): Promise<T> {
  return work.catch((error) => {
    throw error instanceof InputError && !(error instanceof LimitError) ? origin.error(path, error.message) : error;
  });
}
