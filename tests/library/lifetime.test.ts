import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { needs, root, slow } from "../support/environment.js";
import { needsAddon } from "../support/namespaces.js";
import { drain, linked, openEngine } from "./frames.js";

const PRELUDE = `
  import { readdirSync, readFileSync } from "node:fs";
  const status = (key, task = "") => new RegExp(key + ":\\\\s*(\\\\S+)").exec(readFileSync("/proc/self" + task + "/status", "utf8"))[1];
  const usage = () => ({ threads: +status("Threads"), residentMiB: status("VmRSS") / 2 ** 10, mappedGiB: status("VmSize") / 2 ** 20 });
`;

/** Runs a module in a process of its own, which must end by itself, and returns the JSON that it prints. */
function inProcess(context, source) {
  needs(context, "/proc/self/exe");
  const args = ["--input-type=module", "--eval", PRELUDE + source];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: root,
    encoding: "utf8",
    timeout: 110_000,
  });
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

test("importing starts nothing", slow, (context) => {
  const [before, after, active] = inProcess(
    context,
    `// Reading a file starts Node's own pool of threads.
     await (await import("node:fs/promises")).readFile("package.json");
     const before = usage();
     await import("slotplane");
     await new Promise(setImmediate);
     console.log(JSON.stringify([before, usage(), process.getActiveResourcesInfo()]));`,
  );
  expect(after.threads).toBe(before.threads);
  expect(after.mappedGiB - before.mappedGiB).toBeLessThan(1);
  expect(active).toEqual([]);
});

test("creating and closing 200 engines leaks neither memory nor threads", slow, (context) => {
  const usages = inProcess(
    context,
    `import { Engine } from "slotplane";
     const nodes = { a: { type: "port" }, b: { type: "port" } };
     const [kept, usages] = [[], []];
     for (let count = 0; count < 200; count++) {
       const scenario = { version: 1, nodes, links: { wire: { between: ["a", "b"] } } };
       const engine = await Engine.create(scenario, { workers: count % 5 === 0 ? 2 : 1 });
       const [a, b] = [engine.port("a"), engine.port("b")];
       a.outgoing.lengths.fill(1500);
       a.inject(1000);
       await engine.advance(1e7);
       await engine.close();
       kept.push(engine, a, b);
       usages.push(usage());
     }
     console.log(JSON.stringify(usages));`,
  );
  const peak = (key, from, to) => Math.max(...usages.slice(from, to).map((usage) => usage[key]));
  expect(peak("threads", 150, 200)).toBeLessThanOrEqual(peak("threads", 0, 50));
  // Each engine touches more than 3 MiB, and maps at least 4 GiB.
  expect(peak("residentMiB", 150, 200) - peak("residentMiB", 0, 50)).toBeLessThan(60);
  expect(peak("mappedGiB", 0, 200)).toBeLessThan(150);
});

test("workers are pinned until the engine closes", slow, (context) => {
  needsAddon(context);
  const [before, during, after, cpu] = inProcess(
    context,
    `import { Engine } from "slotplane";
     const allowed = () => readdirSync("/proc/self/task").map((task) => status("Cpus_allowed_list", "/task/" + task));
     const before = allowed();
     const cpu = Number.parseInt(before[0]);
     const engine = await Engine.create({ version: 1 }, { workers: 2, cpus: [cpu, cpu] });
     const during = allowed();
     await engine.close();
     console.log(JSON.stringify([before, during, allowed(), String(cpu)]));`,
  );
  if (before[0] === cpu) context.skip("needs two CPUs");
  expect(during.filter((list) => list === cpu)).toHaveLength(2);
  expect(new Set(after)).toEqual(new Set(before));
});

test("engines in one process are independent", async () => {
  const scenario = { nodes: { a: { type: "port" }, b: { type: "port" } }, links: linked("a-b") };
  const engines = await Promise.all([1, 2].map((workers) => openEngine(scenario, { workers })));
  const ports = engines.map((engine) => engine.port("b"));
  engines[0].fail("a-b");
  for (const engine of engines) engine.port("a").send(new Uint8Array(60));
  await engines[0].advance(1e6);
  expect(drain(ports[0])).toEqual([]);
  await engines[0].close();
  await engines[1].advance(1e4);
  expect(drain(ports[1])).toHaveLength(1);
});
