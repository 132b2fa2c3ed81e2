// How long the command takes to start, beside Node itself.
import { runProgram } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";
import { medianSeconds } from "../support/timing.js";

const node =
  (...args: string[]) =>
  (): void =>
    void runProgram(process.execPath, args);

async function startUp(): Promise<Row[]> {
  const main = "dist/cli/main.js";
  const contenders = {
    bare: node("-e", "0"),
    help: node(main, "--help"),
    small: node(main, "run", "examples/routers.yaml"),
  };
  const { bare, help, small } = await medianSeconds(contenders, { rounds: 15 });
  const peer = { name: "node -e 0", value: 1000 * bare };
  return [
    { name: "slotplane --help", unit: "ms", value: 1000 * help, peer, atMost: 3 },
    { name: "slotplane run examples/routers.yaml", unit: "ms", value: 1000 * small, peer, atMost: 8 },
  ];
}

export const suite: Suite = { command: startUp };
