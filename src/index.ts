import "./bundling.js";

export { EngineError, InputError, LimitError, SlotplaneError } from "./errors.js";
export { Fib } from "./fib.js";
export { ScenarioBuilder } from "./library/builder.js";
export { Classifier, type ClassifierRule, type PacketHeader } from "./library/classifier.js";
export { Engine } from "./library/engine.js";
export { buildFrame, type FrameFields, parseFrame } from "./library/frames.js";
export { type Rfc2544Options, rfc2544 } from "./library/rfc2544.js";
export { type SweepOptions, sweep } from "./library/sweep.js";
export type { EngineOptions, FrameBatch, Port, PuntedPacket, Scenario } from "./library/types.js";
export type { Rfc2544Result } from "./measure/rfc2544/result.js";
export { runScenario } from "./report/run/run.js";
export type { Result } from "./scenario/result.js";
export type { RunOptions } from "./scenario/run.js";
export type { StudyResult as SweepResult } from "./studies/study.js";
