import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { needs, root, scratchFolder, slotplane, slotplaneJson, slow } from "../support/environment.js";
import { otherBuild, start, startSlotplane } from "../support/processes.js";

const scratch = scratchFolder();
const env = { ...process.env, XDG_CACHE_HOME: scratch("cache"), TMPDIR: scratch("") };

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

async function startRedis(context, samePort?) {
  needs(context, "redis-server");
  const port = samePort ?? (await freePort());
  const flags = ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--requirepass", "sesame"];
  const server = start("redis-server", flags, { cwd: scratch("") });
  await server.prints(/Ready to accept/);
  return { server, url: `redis://:sesame@127.0.0.1:${port}` };
}

const startWorker = (url) => startSlotplane(["worker", "--queue", url, "--workers", "1", "--json"], { env });

async function resultOf({ ended }) {
  const { status, stdout, stderr } = await ended;
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

test(
  "input files travel, a worker killed mid-job loses nothing, and the result equals the local one",
  slow,
  async (context) => {
    const { url } = await startRedis(context);
    mkdirSync(scratch("inputs"));
    for (const name of ["star-flows.yaml", "flow-sizes.txt"])
      copyFileSync(`${root}/examples/${name}`, scratch(`inputs/${name}`));
    const sweep = ["sweep", scratch("inputs/star-flows.yaml"), "--set", "duration=5ms", "--seeds", "2"];
    sweep.push("--vary", "traffic.requests.load=0.2,0.4");
    const local = slotplaneJson(sweep, { env });
    const submitter = startSlotplane([...sweep, "--queue", url, "--json"], { env });
    await submitter.prints(/no worker is taking jobs/);
    rmSync(scratch("inputs"), { recursive: true });
    const doomed = startWorker(url);
    await doomed.prints(/Running job 0/);
    await doomed.kill();
    const survivor = startWorker(url);
    expect(await resultOf(submitter)).toEqual(local);
    const { status, stdout, stderr } = await survivor.kill("SIGTERM");
    expect(stderr).toMatch(/Running job 0/);
    expect([status, JSON.parse(stdout)]).toEqual([0, { jobs: 4 }]);
  },
);

test("studies give their local results on a queue, and a job's error reaches the submitter", slow, async (context) => {
  const { url } = await startRedis(context);
  startWorker(url);
  const submit = (line) => startSlotplane([...line.split(" "), "--queue", url, "--json"], { env });
  const bad = await submit("sweep examples/star.yaml --vary stars.metro.scheduler=islp").ended;
  expect(bad).toMatchObject({ status: 2, stderr: expect.stringMatching(/"islp" is no scheduler/) });
  for (const line of [
    "study egress --topology examples/backbone.gml --demands examples/demands.csv --egress-routers London --replications 2 --small-instances 0",
    "study obgp --erlangs 200 --keepalive 20 --holding-time 20 --replications 1 --calls 100",
    "study backup --replications 1 --destinations 1 --mrai 5",
    "study osn-ix --link-slots 20 --star-slots 10 --routing single --replications 1",
  ])
    expect(await resultOf(submit(line))).toEqual(slotplaneJson(line.split(" ")));
});

test(
  "a submitter whose jobs were lost in a restart of Redis says so, and the worker goes on",
  slow,
  async (context) => {
    const { server, url } = await startRedis(context);
    const sweep = ["sweep", "examples/mpls.yaml", "--seeds", "1", "--queue", url, "--json"];
    const submitter = startSlotplane(sweep, { env });
    await submitter.prints(/no worker is taking jobs/);
    await server.kill();
    const restarted = await startRedis(context, new URL(url).port);
    expect(await submitter.ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/the jobs were lost/) });
    await startWorker(url).prints(/Taking jobs/);
    await restarted.server.kill();
    await startRedis(context, new URL(url).port);
    expect((await resultOf(startSlotplane(sweep, { env }))).rows).toHaveLength(1);
  },
);

test("a wrong password, or no server, is reported at once and without the password", async (context) => {
  const { server, url } = await startRedis(context);
  const refusal = (at) => {
    const { status, stderr } = slotplane(["worker", "--queue", at], { timeout: 60_000 });
    expect([status, stderr.includes("sesame")]).toEqual([2, false]);
    return stderr;
  };
  expect(refusal(url.replace("sesame", "sesame2"))).toMatch(/^slotplane: cannot use Redis .*WRONGPASS/);
  await server.kill();
  expect(refusal(url)).toMatch(/^slotplane: cannot use Redis .*ECONNREFUSED/);
});

const SLOW_SWEEP = "sweep examples/star.yaml --set stars.metro.edges=4 --set duration=200ms --seeds 2 --json".split(
  " ",
);
const ask = (url, ...command) =>
  execFileSync("redis-cli", ["--no-auth-warning", "-u", url.replace("//:", "//default:"), ...command], {
    encoding: "utf8",
  }).trim();

async function fillsUpMidJob(context) {
  const { url } = await startRedis(context);
  const [worker, submitter] = [startWorker(url), startSlotplane([...SLOW_SWEEP, "--queue", url], { env })];
  await worker.prints(/Running job 0/);
  ask(url, "config", "set", "maxmemory", "1");
  await worker.prints(/refused the reply to job 0: OOM/);
  return { url, submitter };
}

test("a reply that a full Redis refuses is stored once there is room", slow, async (context) => {
  const { url, submitter } = await fillsUpMidJob(context);
  ask(url, "config", "set", "maxmemory", "0");
  expect(await resultOf(submitter)).toEqual(slotplaneJson(SLOW_SWEEP.slice(0, -1), { env }));
});

test("a sweep fails if Redis stays full", slow, async (context) => {
  const { submitter } = await fillsUpMidJob(context);
  expect(await submitter.ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/slotplane: .*maxmemory/) });
});

test(
  "a worker of another build says so and takes no job, and all that a dead submitter left expires",
  slow,
  async (context) => {
    const { url } = await startRedis(context);
    const other = start(process.execPath, [otherBuild(scratch("other")), "worker", "--queue", url, "--json"], { env });
    const submitter = startSlotplane([...SLOW_SWEEP, "--queue", url], { env });
    await other.prints(
      /leaving the jobs of slotplane \S+, build \w{12} to other workers, since this is .*build \w{12}/,
    );
    await submitter.prints(/no worker is taking jobs/);
    await submitter.kill();
    expect(JSON.parse((await other.kill("SIGTERM")).stdout)).toEqual({ jobs: 0 });
    const { build } = slotplaneJson(["run", "examples/mpls.yaml"]).host.provenance;
    const keys = ["slotplane:*", `bull:slotplane-${build}:*`].flatMap((pattern) =>
      ask(url, "keys", pattern).split("\n"),
    );
    expect(keys.filter((key) => /-[01]$|wait$|parcel$/.test(key))).toHaveLength(4);
    for (const key of keys) expect(Number(ask(url, "ttl", key)), key).toBeGreaterThan(0);
  },
);

test("a worker runs a scenario's code only if it has --allow-code of its own", slow, async (context) => {
  const { url } = await startRedis(context);
  const setting = `stars.metro.scheduler={ module: ${root}/examples/longest-queue.mjs }`;
  const sweep = ["sweep", "examples/starter.yaml", "--set", setting, "--seeds", "1", "--allow-code"];
  const submit = () => startSlotplane([...sweep, "--queue", url, "--json"], { env });
  const wary = startWorker(url);
  expect((await submit().ended).stderr).toMatch(/started without --allow-code/);
  await wary.kill("SIGTERM");
  startSlotplane(["worker", "--queue", url, "--allow-code"], { env });
  expect(await resultOf(submit())).toEqual(slotplaneJson(sweep, { env }));
});
