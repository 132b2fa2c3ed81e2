// A user's scheduler, which is JavaScript on the calling thread.
import { addressOf, Span } from "../../core/span";
import { has, newSpan } from "../bits";
import { connect, demandOf, Scheduler } from "./scheduler";

/** The shell gives it under the name of this file: see src/engine/memory.ts. */
declare function askModule(scheduler: usize, slot: f64): void;

/** The state is the module's answer: an output or -1 for each input, which the shell has checked to be a matching. */
export function moduleStart(scheduler: Scheduler): void {
  scheduler.state = addressOf(newSpan<i32>(scheduler.ports));
}

/** A pair that has not asked, or whose port is reserved, gets nothing. */
export function matchModule(scheduler: Scheduler, slot: i64): void {
  askModule(addressOf(scheduler), <f64>slot);
  const outputs = changetype<Span<i32>>(scheduler.state);
  for (let input: u32 = 0; input < scheduler.ports; input++) {
    const output = outputs[input];
    if (output < 0 || demandOf(scheduler, input, output) === 0) continue;
    if (has(scheduler.freeInputs, input) && has(scheduler.freeOutputs, output)) connect(scheduler, input, output);
  }
}
