import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readRoutes } from "../../src/formats/routes.js";
import { runScenario } from "../../src/index.js";
import { cliPath, scratchFolder, slow } from "../support/environment.js";
import { chain, outsideHost, router, run } from "../support/scenarios.js";

const file = scratchFolder();
const traffic = { t: { from: "h1", to: "h2", rate: "1Mpps" } };
const routers = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`r${index}`, router()]));

test("set-up reports its stages in order, and reporting changes no result", async () => {
  const scenario = { ...chain(routers(3)), traffic };
  const reports = [];
  const result = await run(scenario, { onSetupProgress: (fraction, stage) => reports.push({ fraction, stage }) });
  const stages = ["Adding nodes", "Adding links", "Finding paths", "Building tables", "Adding traffic"];
  expect([...new Set(reports.map(({ stage }) => stage))].filter((stage) => stages.includes(stage))).toEqual(stages);
  expect(reports.every(({ fraction }) => fraction >= 0 && fraction < 1)).toBe(true);
  expect(outsideHost(result)).toEqual(outsideHost(await run(scenario)));
});

test.each(["Adding links", "Finding paths", "Building tables", "Adding traffic"])(
  "a signal raised at the stage %j ends set-up there, with an empty partial result",
  async (last) => {
    const controller = new AbortController();
    const stages = [];
    const onSetupProgress = (_, stage) => {
      stages.push(stage);
      if (stage === last) controller.abort();
    };
    const result = await run({ ...chain(routers(3)), traffic }, { signal: controller.signal, onSetupProgress });
    expect(stages.at(-1)).toBe(last);
    expect(result).toMatchObject({ partial: true, durationNs: 0, flows: { t: { offered: 0, delivered: 0 } } });
    expect(result.links["h1-r0"].map(({ from, packets }) => [from, packets])).toEqual([
      ["h1", 0],
      ["r0", 0],
    ]);
  },
);

test("the event loop runs in the middle of a stage, so a signal can be raised there", slow, async () => {
  const controller = new AbortController();
  let last = "";
  const onSetupProgress = (fraction, stage) => {
    last = stage;
    if (stage === "Building tables" && fraction > 0) setImmediate(() => controller.abort());
  };
  const result = await run({ ...chain(routers(1500)), traffic }, { signal: controller.signal, onSetupProgress });
  expect([result.partial, last]).toEqual([true, "Building tables"]);
});

test("the reading of a route file stops when its pause throws", async () => {
  const routes = file("routes.txt", "10.0.0.0/8 1\n".repeat(100_000));
  let pauses = 0;
  const pause = async () => {
    if (++pauses === 2) throw new Error("stopped");
  };
  await expect(readRoutes(routes, { warn: () => {}, pause })).rejects.toThrow("stopped");
  expect(pauses).toBe(2);
});

test("the command shows set-up on a terminal, and Ctrl-C then ends it like a run", slow, async () => {
  const scenario = { version: 1, duration: "1ms", routing: "shortest-path", ...chain(routers(10_000)), traffic };
  const args = ["run", file("long.json", JSON.stringify(scenario)), "--out", file("out"), "--json"];
  const asTerminal = "--import=data:text/javascript,process.stderr.isTTY=true";
  const child = spawn(process.execPath, [asTerminal, cliPath, ...args], { timeout: 100_000, killSignal: "SIGKILL" });
  const output = child.stdout.toArray();
  const [shown] = await once(child.stderr, "data");
  child.kill("SIGINT");
  expect((await once(child, "close"))[0]).toBe(0);
  expect(String(shown)).toMatch(/^\r(?!Running)[A-Z][a-z ]+ \[[#-]+\] \d+%, \d+ s left/);
  const result = JSON.parse(Buffer.concat(await output));
  expect(result).toMatchObject({ partial: true, durationNs: 0 });
  expect(readdirSync(file("out"))).toEqual(["result.json"]);
  expect(JSON.parse(readFileSync(file("out/result.json"), "utf8"))).toEqual(result);
});

test.each([
  ['{"version": 1,\n"seed": 1,\n"seed": 2}', /twice.json:3: "seed" is given twice/],
  ['{"version": 1,\n"nodes": {"a:\\"": {"type": "host"},\n"b": {"type": "hots"}}}', /twice.json:3: nodes.b.type/],
  [`{"version": 1, "seed": ${"[".repeat(40)}${"]".repeat(40)}}`, /nested more than 32 deep/],
])("JSON is refused with the place and the cause that YAML gets: %s", async (text, message) => {
  await expect(runScenario(file("twice.json", text))).rejects.toThrow(message);
});
