import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { EngineError } from "../../src/index.js";
import { runWithHooks } from "../../src/scenario/run.js";
import { cliPath, root, scratchFolder, slotplane, slotplaneJson, slow } from "../support/environment.js";
import { framesIn } from "../support/frames.js";

const file = scratchFolder();
const stagesOf = ({ steps }) => steps.map(({ node, stage }) => `${node} ${stage}`);

test("--out writes the result that --json prints, and the captures", slow, async () => {
  const result = slotplaneJson([
    "run",
    "examples/routers.yaml",
    "--set",
    "traffic.bulk.count=100",
    "--out",
    file("out"),
  ]);
  expect(JSON.parse(readFileSync(file("out/result.json"), "utf8"))).toEqual(result);
  expect(await framesIn(file("out/west-north.pcapng"))).toHaveLength(
    result.links["west-north"].reduce((sum, { packets }) => sum + packets, 0),
  );
});

test.each([
  [["run", "nowhere.yaml"], /nowhere.yaml/],
  [["run", "examples/routers.yaml", "--workers", "0"], /--workers/],
  [["run", "examples/routers.yaml", "--workers", "1000"], /from 1 to 64/],
  [["run", "examples/routers.yaml", "--set", "duration"], /is not a setting/],
  [["run", "examples/routers.yaml", "--trace-flow", "bluk"], /did you mean "bulk"/],
  [["rnu"], /unknown command/],
])("%j exits with 2 and one message", slow, (args, message) => {
  const { status, stdout, stderr } = slotplane(args);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n\s+at /);
});

test("Ctrl-C gives the results so far, marked as partial", slow, async () => {
  const args = [
    "run",
    "examples/routers.yaml",
    "--set",
    "duration=1h",
    "--set",
    "capture=[]",
    "--workers",
    "2",
    "--out",
    file("partial"),
    "--json",
  ];
  const child = spawn(process.execPath, [cliPath, ...args], { cwd: root, timeout: 100_000, killSignal: "SIGKILL" });
  const output = child.stdout.toArray();
  while (!existsSync(file("partial")) && child.exitCode === null) await sleep(20);
  await sleep(300);
  child.kill("SIGINT");
  expect((await once(child, "close"))[0]).toBe(0);
  const result = JSON.parse(Buffer.concat(await output));
  expect(result.partial).toBe(true);
  expect(result.flows.bulk.offeredBytes / result.durationNs).toBeCloseTo(1, 1);
});

test("a worker that dies ends the run with an error", async () => {
  const kill = (network) => void network.clock.at(1e6, () => network.plane.threads.pool.threads[0].terminate());
  const running = runWithHooks(
    `${root}/examples/routers.yaml`,
    { workers: 2, set: { duration: "1h" } },
    { observers: [kill] },
  );
  await expect(running).rejects.toThrow(EngineError);
});

test("a trace tells each stage's work on the first packets of a flow", slow, () => {
  const { trace } = slotplaneJson(["run", "examples/mpls.yaml", "--trace", "2", "--trace-flow", "labeled"]);
  expect(trace).toHaveLength(2);
  expect(stagesOf(trace[0]).join(", ")).toBe(
    "h1 send, h1 output, head classify, head lookup, head push, head output, p1 label, p1 output, p2 label, p2 output, " +
      "tail classify, tail lookup, tail output, h2 deliver",
  );
  expect(trace[0].steps[3]).toMatchObject({ fib: "P", prefix: "10.2.0.0/24" });
  expect(trace[0].steps[6]).toMatchObject({ action: "swap", label: 100, to: 200 });
});

test("a trace shows ESPs, VOQs, slots and drops, is the same on two workers, and changes no result", slow, () => {
  const lastStep = slotplaneJson([
    "run",
    "examples/pbb-te.yaml",
    "--trace",
    "1",
    "--set",
    "events.0.at=0s",
  ]).trace[0].steps.slice(-2);
  expect(lastStep).toMatchObject([
    { stage: "esp", vid: 10 },
    { stage: "drop", reason: "link-down" },
  ]);
  const star = ["run", "examples/star.yaml", "--set", "duration=2ms", "--set", "stars.metro.edges=8"];
  const { trace, flows } = slotplaneJson([...star, "--trace", "20"]);
  expect(trace[0].steps.map(({ stage }) => stage)).toEqual(expect.arrayContaining(["voq", "slot", "deliver"]));
  expect(slotplaneJson([...star, "--trace", "20", "--workers", "2"]).trace).toEqual(trace);
  expect(slotplaneJson(star).flows).toEqual(flows);
});
