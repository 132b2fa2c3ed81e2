import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, cpSync, symlinkSync } from "node:fs";
import { onTestFinished, vi } from "vitest";
import { cliPath, root } from "./environment.js";

/** Starts a process that ends with the test at the latest. `ended` resolves to its status and all that it printed. */
export function start(command, args, options = {}) {
  const child = spawn(command, args, { cwd: root, ...options });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].on("data", (text) => (output[name] += text));
  const ended = once(child, "close").then(([status]) => ({ status, ...output }));
  const kill = (signal = "SIGKILL") => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(() => kill());
  const prints = (pattern) => until(() => pattern.test(output.stdout + output.stderr));
  return { ended, kill, prints };
}

export const startSlotplane = (args, options) => start(process.execPath, [cliPath, ...args], options);

export const until = (condition) => vi.waitUntil(condition, { timeout: 90_000, interval: 5 });

/** Copies the build into `folder`, with a change to its code. Returns the path of its command. */
export function otherBuild(folder) {
  for (const name of ["dist", "package.json"]) cpSync(`${root}/${name}`, `${folder}/${name}`, { recursive: true });
  symlinkSync(`${root}/node_modules`, `${folder}/node_modules`);
  appendFileSync(`${folder}/dist/cli/main.js`, "\n;");
  return `${folder}/dist/cli/main.js`;
}
