#!/usr/bin/env node
import { inspect } from "node:util";
import { Command, CommanderError } from "commander";
import { InputError, SlotplaneError } from "../errors.js";
import { openLedger } from "../formats/ledger.js";
import { harmless } from "../formats/terminal.js";
import { thisRelease } from "../provenance.js";
import { shortageError } from "../shortage.js";
import * as acl from "./commands/acl.js";
import * as bench from "./commands/bench.js";
import * as decode from "./commands/decode.js";
import * as fib from "./commands/fib.js";
import * as forward from "./commands/forward.js";
import * as init from "./commands/init.js";
import * as rfc2544 from "./commands/rfc2544.js";
import * as run from "./commands/run.js";
import * as study from "./commands/study.js";
import * as sweep from "./commands/sweep.js";
import * as cellSwitch from "./commands/switch.js";
import * as worker from "./commands/worker.js";
import { noteInvocation } from "./invocation.js";
import { needsSupervisor, supervise, watchMemory } from "./memory-guard.js";
import { examples } from "./options.js";
import { OutputClosed, tell, watchOutput } from "./output.js";

const program = new Command("slotplane")
  .description("A packet and timeslot data-plane emulator")
  .version(thisRelease())
  .addHelpText("after", examples("init network.yaml", "run network.yaml --out results", "help run"))
  .configureOutput({ writeErr: (text) => process.stderr.write(harmless(text)) })
  .hook("preAction", (_, command) => noteInvocation(command, process.argv.slice(2)))
  .exitOverride();

// A command loads what does its work only when it runs.
for (const { register } of [init, run, sweep, forward, decode, rfc2544, bench, cellSwitch, fib, acl, study, worker])
  register(program);

/** Says what went wrong, and sets the exit code. A defect of slotplane's own keeps its stack trace. */
function report(thrown: unknown): void {
  const error = shortageError(thrown) ?? thrown;
  // A list that is read only in part, as by `head`, is no failure.
  if (error instanceof OutputClosed) process.exit();
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof SlotplaneError) {
    tell(`slotplane: ${error.message}`);
    process.exitCode = error instanceof InputError ? 2 : 1;
  } else {
    tell(inspect(error));
    process.exit(1);
  }
}

function stop(error: unknown): never {
  report(error);
  process.exit();
}

process.on("uncaughtException", stop);
watchOutput(stop);
watchMemory(stop);
openLedger();
await (needsSupervisor() ? supervise() : program.parseAsync()).catch(report);
