export { EngineError, InputError, LimitError, SlotplaneError } from "./errors.js";
export { Fib } from "./fib.js";
export { ScenarioBuilder } from "./library/builder.js";
export { Engine } from "./library/engine.js";
export type { EngineOptions, FrameBatch, Port, PuntedPacket, Scenario } from "./library/types.js";
export { runScenario } from "./report/run/run.js";
export type { Result } from "./scenario/result.js";
export type { RunOptions } from "./scenario/run.js";
