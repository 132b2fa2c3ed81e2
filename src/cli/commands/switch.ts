import { type Command, InvalidArgumentError } from "commander";
import type { SwitchOptions, SwitchResult } from "../../measure/switch.js";
import { SWITCH_DEFAULTS as DEFAULTS } from "../../measure/switch-defaults.js";
import { examples, integer } from "../options.js";
import { printResult, warn } from "../output.js";
import { progressBar } from "../progress.js";

function load(text: string): number {
  const value = text.trim() === "" ? Number.NaN : Number(text);
  if (value >= 0 && value <= 1) return value;
  throw new InvalidArgumentError("Give the chance of a cell at an input in a slot, from 0 to 1.");
}

function describe(result: SwitchResult): string {
  return [
    `${result.scheduler} on ${result.ports} ports, ${result.pattern} load ${result.load}, ${result.slots} slots`,
    `offered     ${result.offered.toFixed(4)} cells per port per slot`,
    `throughput  ${result.throughput.toFixed(4)} cells per port per slot`,
    `mean wait   ${result.meanWaitSlots.toFixed(3)} slots`,
    `backlog     ${result.backlog} cells${result.saturated ? ", and still growing" : ""}`,
    `speed       ${(result.host.slotsPerSecond / 1e6).toFixed(3)} M slots/s`,
  ].join("\n");
}

export function register(program: Command): void {
  program
    .command("switch")
    .description("run a scheduler on the textbook cell switch: no delay, no guard, unbounded queues")
    .option("--ports <n>", "inputs, and outputs", integer(1, 2048), DEFAULTS.ports)
    .option(
      "--scheduler <name>",
      "islip, pim, max-weight, tdm, frame, rotor, fifo, output-queued, a schedule file, or a .mjs module",
      DEFAULTS.scheduler,
    )
    .option("--iterations <k>", "of islip and pim", integer(1, 2048), DEFAULTS.iterations)
    .option("--frame <slots>", "length of a frame, for the frame scheduler (default: 100)", integer(1, 4096))
    .option("--pattern <name>", "uniform, diagonal, hotspot, permutation, incast, or a matrix file", DEFAULTS.pattern)
    .option("--load <fraction>", "cells per input per slot", load, DEFAULTS.load)
    .option("--slots <n>", "slots to measure", integer(1), DEFAULTS.slots)
    .option("--warmup <n>", "slots to run first (default: a tenth of --slots)", integer(0))
    .option("--seed <n>", "of the random streams", integer(0, 2 ** 32 - 1), 1)
    .option("--allow-code", "as for run; a module that --scheduler names is allowed without it")
    .option("--json", "print the result as JSON")
    .addHelpText("after", examples("switch --ports 16 --scheduler islip --iterations 4 --pattern diagonal --load 1"))
    .action(async (options: SwitchOptions & { json?: boolean }) => {
      const { runSwitch } = await import("../../measure/switch.js");
      const bar = progressBar("switch");
      await printResult(await runSwitch(options, warn, bar.update).finally(bar.clear), options.json, describe);
    });
}
