import { Lab } from "../../bench/support/namespaces.js";
import { findAddon } from "../../src/engine/addon.js";
import { cliPath, needs } from "./environment.js";

export { until } from "../../bench/support/namespaces.js";

/** Like `needs`, for the built native addon. */
export function needsAddon(context) {
  needs(context, findAddon() ?? "the-native-addon");
}

/** A lab of network namespaces that closes when the test ends. Skips unless root, the addon and `tools` are there. */
export function openLab(context, ...tools) {
  needs(context, "root", "ip", "unshare", "nsenter", ...tools);
  needsAddon(context);
  const lab = new Lab();
  context.onTestFinished(() => lab.close());
  return lab;
}

/** Starts `slotplane run --json` in a namespace, and waits for its ports. `finish` is Ctrl-C, and gives the result. */
export async function runLive(namespace, scenario, ...args) {
  const job = namespace.start(process.execPath, cliPath, "run", scenario, "--json", ...args);
  await job.printed(/following the wall clock/);
  async function finish() {
    await job.stop("SIGINT");
    if (job.stdout === "") throw new Error(`slotplane gave no result: ${job.stderr}`);
    return JSON.parse(job.stdout);
  }
  return { job, finish };
}
