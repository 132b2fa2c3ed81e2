export { EngineError, InputError, LimitError, SlotplaneError } from "./errors.js";
