// Runs a scheduler that a user wrote, and checks what it answers.
import { pathToFileURL } from "node:url";
import { InputError } from "../../errors.js";
import type { Scheduler } from "../layout/fabric.js";
import type { Memory } from "../memory.js";

type Matcher = (requests: Uint32Array, match: Float64Array, slot: number) => unknown;

export interface SchedulerModule {
  /** As the user wrote it. */
  name: string;
  create(options: { ports: number; seed: number }): Matcher;
}

const causeOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export async function loadSchedulerModule(name: string, path: string): Promise<SchedulerModule> {
  const { default: create } = await import(pathToFileURL(path).href).catch((error) => {
    throw new InputError(`cannot load the scheduler ${name}: ${causeOf(error)}`);
  });
  if (typeof create === "function") return { name, create };
  throw new InputError(`${name} is no scheduler; export a function by default that takes { ports, seed }`);
}

/** Call it once the scheduler has started. Only this thread may run it afterward. */
export function attachModule(
  memory: Memory,
  scheduler: Scheduler,
  { name, create }: SchedulerModule,
  seed: number,
): void {
  const { ports } = scheduler;
  const refuse = (cause: string): InputError => new InputError(`the scheduler ${name} ${cause}`);
  let matcher: Matcher;
  try {
    matcher = create({ ports, seed });
  } catch (error) {
    throw refuse(`threw while it was made: ${causeOf(error)}`);
  }
  if (typeof matcher !== "function") throw refuse("made no function; return (requests, match, slot) => {}");
  const demand = new Uint32Array(memory.buffer, scheduler.demand, ports * ports);
  const outputs = new Int32Array(memory.buffer, scheduler.state, ports);
  // The module gets copies, which it may change. A fraction or `undefined` stays visible in floats.
  const [requests, match, inputs] = [new Uint32Array(demand.length), new Float64Array(ports), new Int32Array(ports)];
  memory.modules.set(scheduler.at, (slot) => {
    requests.set(demand);
    let returned: unknown;
    try {
      returned = matcher(requests, match.fill(-1), slot);
    } catch (error) {
      throw refuse(`threw in slot ${slot}: ${causeOf(error)}`);
    }
    if (typeof returned === "object" && returned !== null && returned !== match) {
      if (returned instanceof Promise) returned.catch(() => {});
      throw refuse(`returned an object in slot ${slot}; have it set match[input], without waiting for anything`);
    }
    inputs.fill(-1);
    for (let input = 0; input < ports; input++) {
      const output = match[input];
      outputs[input] = output;
      if (output === -1) continue;
      if (inputs[output] === -1) inputs[output] = input;
      else if (inputs[output] >= 0)
        throw refuse(
          `gave no matching in slot ${slot}: inputs ${inputs[output]} and ${input} both have output ${output}`,
        );
      else
        throw refuse(
          `gave no matching in slot ${slot}: input ${input} has output ${output}; give 0 to ${ports - 1}, or -1`,
        );
    }
  });
}
