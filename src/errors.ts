/** The base of every error that slotplane raises on purpose. */
export class SlotplaneError extends Error {
  override name = "SlotplaneError";
}

/** A bad file, setting or argument. The message gives the place, the cause and the fix. Commands exit with 2. */
export class InputError extends SlotplaneError {
  override name = "InputError";
}

/** Input past a stated limit. Nothing was changed. */
export class LimitError extends InputError {
  override name = "LimitError";
}

/** The engine cannot go on: a worker died, or a check on a run failed. Commands exit with 1. */
export class EngineError extends SlotplaneError {
  override name = "EngineError";
}

/** Receives a problem that does not stop the work. */
export type Warn = (message: string) => void;
