export { EngineError, InputError, LimitError, SlotplaneError } from "./errors.js";
export { Fib } from "./fib.js";
export type { Result } from "./scenario/result.js";
export { type RunOptions, runScenario } from "./scenario/run.js";
