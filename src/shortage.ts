// What to say when the system has too little memory for the work.
import { LimitError } from "./errors.js";

const REFUSED_ALLOCATION = /allocation failed|could not allocate memory|Out of memory/;

export const heapError = (): LimitError =>
  new LimitError(
    "the JavaScript heap is full; give a smaller input, or more room with NODE_OPTIONS=--max-old-space-size=MEGABYTES",
  );

export const addressSpaceError = (): LimitError =>
  new LimitError(
    "there is too little memory or address space: Node reserves 10 GiB for each engine, though it uses little of that; " +
      "raise `ulimit -v`, use fewer workers, or set NODE_OPTIONS=--disable-wasm-trap-handler",
  );

/** The LimitError for an error of Node's that means a lack of memory. */
export function shortageError(error: unknown): LimitError | undefined {
  if (!(error instanceof Error)) return undefined;
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === "ERR_WORKER_OUT_OF_MEMORY") return heapError();
  if (code === "ERR_WORKER_INIT_FAILED" || (error instanceof RangeError && REFUSED_ALLOCATION.test(message)))
    return addressSpaceError();
  return undefined;
}
