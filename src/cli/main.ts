#!/usr/bin/env node
import { readdirSync, readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { InputError, SlotplaneError } from "../errors.js";

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
const program = new Command("slotplane")
  .description("A packet and timeslot data-plane emulator")
  .version(version)
  .exitOverride();

// Each file in commands/ adds one command, and loads what does the work only when that command runs.
const folder = new URL("commands/", import.meta.url);
const files = readdirSync(folder).filter((name) => name.endsWith(".js"));
const commands: { register(program: Command): void }[] = await Promise.all(
  files.sort().map((name) => import(new URL(name, folder).href)),
);
for (const command of commands) command.register(program);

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
