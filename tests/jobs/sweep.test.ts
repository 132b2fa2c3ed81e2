import { spawnSync } from "node:child_process";
import { appendFileSync, copyFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runScenario } from "../../src/index.js";
import { checkpointed } from "../../src/jobs/checkpoint.js";
import { parseAxis } from "../../src/jobs/sweep/grid.js";
import { root, scratchFolder, slotplane, slotplaneJson, slow } from "../support/environment.js";
import { otherBuild, startSlotplane, until } from "../support/processes.js";

const scratch = scratchFolder();
const env = { ...process.env, XDG_CACHE_HOME: scratch("cache") };
const LOAD = "traffic.background.load";
const STAR = "sweep examples/star.yaml --set stars.metro.edges=4 --workers 1".split(" ");

test("a row is the mean of its seeds' runs, with Student's interval", slow, async () => {
  const grid = ["--vary", "stars.metro.scheduler=islip,tdm", "--vary", `${LOAD}=0.2,0.6`, "--seed", "5"];
  const { rows } = slotplaneJson([...STAR, "--set", "duration=1ms", ...grid], { env });
  expect(rows.map((row) => `${row["stars.metro.scheduler"]} ${row[LOAD]}`).join()).toBe(
    "islip 0.2,islip 0.6,tdm 0.2,tdm 0.6",
  );
  const set = { "stars.metro.edges": 4, duration: "1ms", "stars.metro.scheduler": "tdm", [LOAD]: 0.2 };
  const means = [];
  for (const seed of [5, 6, 7])
    means.push((await runScenario(`${root}/examples/star.yaml`, { set, seed })).flows.background.latencyNs.mean);
  const mean = (means[0] + means[1] + means[2]) / 3;
  const deviation = Math.hypot(...means.map((value) => value - mean)) / Math.SQRT2;
  expect(rows[2].meanLatencyNs).toBeCloseTo(mean, 6);
  expect(rows[2].meanLatencyNsCi95 / (deviation / Math.sqrt(3))).toBeCloseTo(4.303, 3);
  expect(readdirSync(scratch("cache/slotplane"))).toEqual([]);
});

test("a killed sweep resumes, without losing or repeating a run", slow, async () => {
  const sweep = [...STAR, "--set", "duration=40ms", "--vary", `${LOAD}=0.3,0.5,0.7`, "--seeds", "4", "--json"];
  const [whole, cut] = [scratch("whole"), scratch("cut")];
  const expected = slotplane([...sweep, "--checkpoint", whole]).stdout;
  const first = startSlotplane([...sweep, "--checkpoint", cut]);
  await until(() => existsSync(cut) && statSync(cut).size > statSync(whole).size / 5);
  await first.kill();
  const { stdout, stderr } = slotplane([...sweep, "--checkpoint", cut]);
  expect(Number(/has (\d+) finished/.exec(stderr)[1])).toBeLessThan(12);
  expect(stdout).toBe(expected);
  // A run that was repeated would have a second record.
  expect(statSync(cut).size).toBe(statSync(whole).size);
});

test("a checkpoint that is cut anywhere loses only its unfinished record", async () => {
  const path = scratch("torn");
  const runAll = async () => {
    const ran = [];
    const executor = () => ({ run: async (job) => ran.push(job) && job * job, close: async () => {} });
    const pool = await checkpointed(executor, { path, warn() {}, onResume() {} })({ study: "squares", setup: {} });
    expect(await Promise.all([1, 2, 3].map(pool.run))).toEqual([1, 4, 9]);
    await pool.close();
    return ran.join("");
  };
  await runAll();
  const whole = readFileSync(path);
  const repeats = new Set();
  for (let length = 0; length <= whole.length; length += length < 90 ? 7 : 1) {
    writeFileSync(path, whole.subarray(0, length));
    repeats.add(await runAll());
    expect(readFileSync(path)).toEqual(whole);
  }
  expect([...repeats]).toEqual(["123", "23", "3", ""]);
});

test("a checkpoint of another sweep, of another format, or no checkpoint at all is refused and kept", slow, () => {
  for (const name of ["rules.yaml", "firewall.rules"]) copyFileSync(`${root}/examples/${name}`, scratch(name));
  const checkpoint = scratch("rules.checkpoint");
  const sweep = (...flags) =>
    slotplane(["sweep", scratch("rules.yaml"), "--seeds", "1", "--checkpoint", checkpoint, ...flags]);
  const refuses = (message, ...flags) => {
    const before = readFileSync(checkpoint);
    expect(sweep(...flags)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
    expect(readFileSync(checkpoint)).toEqual(before);
  };
  expect(sweep().status).toBe(0);
  refuses(/different sweep/, "--vary", "duration=1ms");
  appendFileSync(scratch("firewall.rules"), "\n");
  refuses(/different sweep/);
  expect(sweep("--restart").status).toBe(0);
  writeFileSync(checkpoint, "slotplane checkpoint\n\x02");
  refuses(/has format 2/);
  writeFileSync(checkpoint, "my notes");
  refuses(/is not a checkpoint/, "--restart");
});

test("values are YAML, and may hold commas", () => {
  expect(parseAxis("a.b=1Gbps, 2,[3,4]")).toEqual({ key: "a.b", values: ["1Gbps", 2, [3, 4]] });
});

test.each([
  [["--vary", LOAD], /give a key and its values/],
  [["--vary", `${LOAD}=0.1,0.1`], /given twice/],
  [["--vary", "seed=1,2"], /use --seeds/],
  [["--vary", `${LOAD}=0.1,much`], /star.yaml:\d+: traffic.background.load: .*with traffic.background.load=much/],
  [["--vary", "stars.metro.scheduler=islp"], /"islp" is no scheduler.*with stars.metro.scheduler=islp/],
  [["--seeds", "100001"], /past the limit/],
  [["--queue", "localhost"], /takes the URL of a Redis server/],
])("sweep %j is refused", slow, (flags, message) => {
  expect(slotplane([...STAR, ...flags], { env })).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test("a warning is given once, with its points if only some gave it", slow, () => {
  const late = ["--set", "traffic.background.start=150us", "--set", `${LOAD}=5`, "--set", "traffic.background.count=1"];
  const { notes } = slotplaneJson([...STAR, ...late, "--vary", "duration=50us,100us,200us", "--seeds", "2"], { env });
  expect(notes.filter((note: string) => note.includes("traffic.background"))).toEqual([
    expect.stringMatching(/5% would be 0.05; .*`rate`$/),
    expect.stringMatching(/when the run has ended.* \(with duration=50us, and 1 more\)$/),
  ]);
});

test("a file that changes during a sweep is not mixed in, and its checkpoint is then refused", slow, async () => {
  for (const name of ["star-flows.yaml", "flow-sizes.txt"]) copyFileSync(`${root}/examples/${name}`, scratch(name));
  const sweep = ["sweep", scratch("star-flows.yaml"), "--set", "duration=10ms", "--seeds", "6", "--workers", "1"];
  const expected = slotplaneJson(sweep, { env });
  const checkpoint = ["--checkpoint", scratch("changing")];
  const running = startSlotplane([...sweep, ...checkpoint, "--json"]);
  await until(() => existsSync(scratch("changing")));
  scratch("flow-sizes.txt", "100 0\n200 1\n");
  expect(JSON.parse((await running.ended).stdout)).toEqual(expected);
  expect(slotplane([...sweep, ...checkpoint]).stderr).toMatch(/different sweep/);
});

test("a checkpoint of the first release opens whole, with a warning, and --restart does its runs again", slow, () => {
  const stored = `${root}/tests/first-release/stored/sweep`;
  copyFileSync(`${stored}/checkpoint.msgpack`, scratch("first"));
  const sweep = ["sweep", `${stored}/sweep.yaml`, "--vary", "traffic.t.load=0.2,0.4", "--seeds", "2", "--json"];
  const { stdout, stderr } = slotplane([...sweep, "--checkpoint", scratch("first")]);
  expect(stderr).toMatch(/4 of the checkpoint's runs were made by slotplane 0.1.0, .*a6aa200.*--restart/);
  expect(readFileSync(scratch("first"))).toEqual(readFileSync(`${stored}/checkpoint.msgpack`));
  const { host, ...result } = JSON.parse(stdout);
  expect(result).toMatchObject(JSON.parse(readFileSync(`${stored}/result.json`, "utf8")));
  expect(host.provenance.otherBuilds).toEqual([{ release: "0.1.0", build: null, runs: 4 }]);
  expect(slotplane([...sweep, "--checkpoint", scratch("first"), "--restart"]).stderr).toBe("");
  const again = spawnSync(process.execPath, [otherBuild(scratch("other")), ...sweep, "--checkpoint", scratch("first")]);
  expect(`${again.stderr}`).toContain(
    `4 of the checkpoint's runs were made by slotplane ${host.provenance.release}, build ${host.provenance.build}`,
  );
});
