import type { Path } from "../../document/issues.js";
import type { Origin } from "../../document/read.js";
import { InputError, LimitError } from "../../errors.js";

/** Puts a place in the scenario before the message, if the work fails on bad input. */
export function inPlace<T>(origin: Origin, path: Path, work: Promise<T>): Promise<T> {
  return work.catch((error) => {
    throw error instanceof InputError && !(error instanceof LimitError) ? origin.error(path, error.message) : error;
  });
}
