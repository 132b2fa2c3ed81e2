#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { InputError, SlotplaneError } from "../errors.js";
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
import { examples } from "./options.js";

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
const program = new Command("slotplane")
  .description("A packet and timeslot data-plane emulator")
  .version(version)
  .addHelpText("after", examples("init network.yaml", "run network.yaml --out results", "help run"))
  .exitOverride();

// A command loads what does its work only when it runs.
for (const { register } of [init, run, sweep, forward, decode, rfc2544, bench, cellSwitch, fib, acl, study, worker])
  register(program);

// A reader such as `head` may stop listening before we finish.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit(0);
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof SlotplaneError) {
    console.error(`slotplane: ${error.message}`);
    process.exitCode = error instanceof InputError ? 2 : 1;
  } else {
    throw error;
  }
}
