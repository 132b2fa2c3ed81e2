import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { readCapture } from "../../../src/formats/capture/index.js";
import { runScenario } from "../../../src/index.js";
import { needs, root, scratchFolder, shared, slow, tsharkFields } from "../../support/environment.js";

const scratch = scratchFolder();
const LONG = { timeout: 120_000 };
const example = (name, set = {}) => runScenario(`${root}/examples/${name}.yaml`, { set });

test("the 64 Tb/s star", LONG, async () => {
  const { stars, packets } = await example("star-64tbps");
  expect(stars.exchange.capacityBps).toBe(64e12);
  expect(stars.exchange.throughput).toBeGreaterThan(0.68);
  expect(packets.dropped).toEqual({});
});

test("1,024 edges carry their load in under 2 GB", slow, () => {
  const script = `import { runScenario } from "./dist/index.js";
    console.log(JSON.stringify({ ...(await runScenario("examples/star-1024.yaml")), kilobytes: process.resourceUsage().maxRSS }));`;
  const { stdout } = spawnSync(process.execPath, ["--input-type=module", "-e", script], {
    cwd: root,
    encoding: "utf8",
  });
  const { packets, stars, kilobytes } = JSON.parse(stdout);
  expect(packets.dropped).toEqual({});
  expect(packets.delivered / packets.offered).toBeGreaterThan(0.85);
  expect(stars.national.voqHeatMap.peakBytes).toHaveLength(32);
  expect(kilobytes).toBeLessThan(2e6);
});

test("a core failure", LONG, async () => {
  const { stars, flows } = await example("star-core-failure");
  expect(Object.keys(flows.background.dropped)).toEqual(["slot-lost"]);
  expect(flows.background.delivered / flows.background.offered).toBeGreaterThan(0.97);
  expect(flows.calls.latencyNs.max).toBeLessThan(stars.metro.reservations.voice.delayBoundNs);
  expect(stars.metro.reservations.voice.cores).toEqual([1]);
  expect(stars.metro.cores).toHaveLength(4);
});

test("a PetaWeb mix", LONG, async () => {
  const { stars, packets } = await example("petaweb");
  const [circuit, tdm, burst] = stars.web.cores;
  expect(Math.min(tdm.bytes, burst.bytes, burst.burstsLost)).toBeGreaterThan(0);
  expect(circuit.bytes).toBeGreaterThan(tdm.bytes + burst.bytes);
  expect(Object.keys(packets.dropped)).toEqual(["burst-lost"]);
});

test("slot by slot pays a round trip to the core, and frames do not", LONG, async () => {
  const { stars, packets } = await example("star-distance");
  const waits = (name) => stars[name].latencyNs.scheduling;
  expect(packets.dropped).toEqual({});
  expect(waits("continent-slots")).toBeGreaterThan(15e6);
  for (const name of ["continent-frames", "metro-frames", "metro-slots"]) expect(waits(name)).toBeLessThan(0.2e6);
});

test("flow completion times grow with size, and tshark finds the frames sound", slow, async (context) => {
  const { completion } = (await example("star-flows")).flows.requests;
  const times = completion.bySize.map(({ p50Ns }) => p50Ns);
  expect(times.slice(1)).toEqual(times.slice(1).toSorted((a, b) => a - b));
  needs(context, "tshark");
  const set = { duration: "1ms", capture: ["campus.edge3"] };
  await runScenario(`${root}/examples/star-flows.yaml`, { set, out: scratch("flows") });
  const fields = ["ip.checksum.status", "ip.ttl", "frame.len", "ip.len", "udp.length"];
  const rows = tsharkFields(scratch("flows/campus.edge3.pcapng"), fields, ["-o", "ip.check_checksum:TRUE"]);
  expect(rows.length).toBeGreaterThan(100);
  for (const row of rows) expect(row.map(Number)).toEqual([1, 62, +row[2], +row[2] - 14, +row[2] - 34]);
});

test.for([
  ["star", 0.7, { duration: "5ms" }],
  ["replay", 0.5, {}],
])("the shared %s scenario gives one result on 1 and 2 workers", slow, async ([name, load, set], context) => {
  needs(context, "shared");
  const run = (workers) => runScenario(shared(`scenarios/${name}.yaml`), { workers, set });
  const one = await run(1);
  expect({ ...(await run(2)), host: one.host }).toEqual(one);
  expect(one.flows.background.dropped).toEqual({});
  for (const { reordered } of Object.values(one.flows)) expect(reordered).toBe(0);
  expect(Object.values(one.stars)[0].throughput).toBeGreaterThan(0.92 * load);
});

test("replayed packets cross bit for bit, apart from MACs, TTL and checksum", LONG, async (context) => {
  needs(context, "shared");
  const replay = shared("data/captures/mixed-example.pcap");
  const traffic = { t: { star: "ix", edge: 0, replay, rate: "2Gbps" } };
  const scenario = {
    version: 1,
    duration: "50ms",
    stars: { ix: { edges: 5, rate: "1Gbps", cores: 3 } },
    traffic,
    capture: "ix",
  };
  const { flows } = await runScenario(scenario, { out: scratch("replay") });
  const contents = async (path) => {
    const frames = [];
    for await (const batch of readCapture(path, () => {})) {
      for (const { bytes } of batch.filter((frame) => frame.bytes[0] !== 0xff))
        frames.push(Buffer.from(bytes).fill(0, 0, 12).fill(0, 22, 23).fill(0, 24, 26).toString("latin1"));
    }
    return frames.sort();
  };
  // One is a broadcast, which no router passes on.
  expect(flows.t).toMatchObject({ delivered: flows.t.offered - 1, dropped: { martian: 1 } });
  expect(await contents(scratch("replay/ix.pcapng"))).toEqual(await contents(replay));
});
