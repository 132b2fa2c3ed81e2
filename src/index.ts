export { EngineError, InputError, LimitError, SlotplaneError } from "./errors.js";
export { Fib } from "./fib.js";
