import { readFileSync } from "node:fs";
import { runScenario } from "slotplane";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { needs, root, scratchFolder, slow, tsharkFields } from "../../support/environment.js";

const scratch = scratchFolder();

function example(change = (_) => {}) {
  const scenario = parse(readFileSync(`${root}/examples/lightpaths.yaml`, "utf8"));
  for (const flow of Object.values(scenario.traffic)) flow.rate = "1Mbps";
  change(scenario);
  return scenario;
}

const calm = (change = (_) => {}) =>
  example((scenario) => {
    scenario.events = [];
    change(scenario);
  });
const NORTH = ["west", "north1", "north2", "east"];
const SOUTH = ["west", "south", "east"];

/** A chain of one-OXC domains, a to d, with one fiber of two wavelengths. */
function chain(tunnels, optical = {}) {
  const names = ["a", "b", "c", "d"];
  const spans = Object.fromEntries(names.slice(1).map((to, n) => [`${names[n]}-${to}`, { between: [names[n], to] }]));
  return {
    version: 1,
    duration: "20s",
    nodes: Object.fromEntries(names.map((name, n) => [name, { type: "router", as: 64501 + n }])),
    optical: { fibers: 1, wavelengths: 2, keepalive: "2s", spans, ...optical },
    tunnels: Object.fromEntries(Object.entries(tunnels).map(([name, spec]) => [name, { type: "lightpath", ...spec }])),
  };
}

test("OBGP+ spreads two lightpaths over equal AS paths, and packets take each one's delay", async () => {
  const { tunnels, flows } = await runScenario(calm());
  expect([tunnels.gold.path, tunnels.silver.path]).toEqual([NORTH, SOUTH]);
  expect([flows.video.delivered, flows.backup.delivered]).toEqual([600, 600]);
  expect(flows.backup.latencyNs.min - flows.video.latencyNs.min).toBeCloseTo(2e6 - 1.2e6, -4);
});

test("OBGP fills the first path", async () => {
  const { tunnels } = await runScenario(calm((scenario) => (scenario.optical.protocol = "obgp")));
  expect([tunnels.gold.path, tunnels.silver.path]).toEqual([NORTH, NORTH]);
});

test("local preference goes first", async () => {
  const { tunnels } = await runScenario(
    calm(({ optical }) => (optical.spans["west-south"].localPreference = { west: 200 })),
  );
  expect([tunnels.gold.path, tunnels.silver.path]).toEqual([SOUTH, SOUTH]);
});

test.each(["north2-east", "north1-north2", "west-north1", "north1"])(
  "a lightpath is restored after %s fails",
  async (fail) => {
    const { tunnels, flows } = await runScenario(example((scenario) => (scenario.events = [{ at: "8s", fail }])));
    expect(tunnels.gold).toMatchObject({ state: "up", path: SOUTH, attempts: 2, blocked: 0 });
    expect(flows.video.longestGapNs).toBeGreaterThan(50e6);
    expect(flows.video.longestGapNs).toBeLessThan(80e6);
    expect(flows.backup.delivered).toBe(600);
  },
);

test("the result is the same on two workers", async () => {
  const [one, two] = [await runScenario(example()), await runScenario(example(), { workers: 2 })];
  expect({ ...two, host: undefined }).toEqual({ ...one, host: undefined });
});

test("a set-up on stale state fails on the way, and succeeds once keepalives have brought the news", async () => {
  const { tunnels, control } = await runScenario(
    chain({ first: { from: "c", to: "d", start: "5s" }, second: { from: "a", to: "d", start: "5.001s" } }),
  );
  expect(tunnels.first).toMatchObject({ wavelength: 1, blocked: 0 });
  expect(tunnels.second).toMatchObject({ state: "up", path: ["a", "b", "c", "d"], wavelength: 2 });
  expect(tunnels.second.blocked).toBeGreaterThan(0);
  expect(control.messages["obgp+"]).toMatchObject({ "updates.announce": 3 });
  expect(control.messages["obgp+"]["updates.refuse"]).toBeGreaterThan(0);
});

test("wavelength continuity blocks a path whose spans have no wavelength in common", async () => {
  const scenario = chain({ across: { from: "a", to: "d", start: "3s" }, short: { from: "b", to: "d", start: "3s" } });
  scenario.optical.spans["a-b"].only = 1;
  scenario.optical.spans["c-d"].only = 2;
  const { tunnels } = await runScenario(scenario);
  expect(tunnels.across).toMatchObject({ state: "down", path: [] });
  expect(tunnels.short).toMatchObject({ state: "up", wavelength: 2 });
});

test("a wavelength comes back after a teardown, and after a cut is mended", async () => {
  const ends = { from: "a", to: "d" };
  const scenario = chain(
    { early: { ...ends, start: "1s", stop: "4s" }, late: { ...ends, start: "2s" } },
    { wavelengths: 1, keepalive: "1s" },
  );
  scenario.events = [
    { at: "10s", fail: "b-c" },
    { at: "11s", restore: "b-c" },
  ];
  const { tunnels } = await runScenario(scenario);
  expect(tunnels.early).toMatchObject({ state: "down", attempts: 1, blocked: 0 });
  expect(tunnels.late.state).toBe("up");
  expect(tunnels.late.attempts - tunnels.late.blocked).toBe(2);
});

test("path state too large for one keepalive goes in several", async () => {
  const scenario = chain({ first: { from: "b", to: "d", start: "3s" } }, { wavelengths: 160 });
  for (let n = 0; n < 20; n++) {
    scenario.nodes[`d${n}`] = { type: "router", as: 64504 };
    scenario.optical.spans[`d-d${n}`] = { between: ["d", `d${n}`] };
    scenario.tunnels[`t${n}`] = { type: "lightpath", from: "a", to: `d${n}`, start: n === 19 ? "15s" : "1h" };
  }
  const { tunnels } = await runScenario(scenario);
  expect(tunnels.t19).toMatchObject({ wavelength: 2, blocked: 0 });
});

test(
  "tshark reads the updates on a control channel, and finds the users' packets only on the lightpath",
  slow,
  async (context) => {
    needs(context, "tshark");
    const out = scratch("out");
    await runScenario(calm(), { out });
    const fields = [
      "bgp.nlri_prefix",
      "bgp.update.path_attribute.as_path_segment.as4",
      "bgp.update.path_attribute.type_code",
    ];
    expect(tsharkFields(`${out}/west-north1.pcapng`, fields, ["-Y", "bgp.nlri_prefix"])).toContainEqual([
      "198.18.0.5",
      "64502,64504",
      "1,2,3,255",
    ]);
    const udp = (name) => tsharkFields(`${out}/${name}.pcapng`, ["udp.dstport"], ["-Y", "udp"]);
    expect([udp("west-north1").length, udp("gold").length]).toEqual([0, 600]);
  },
);

test.each([
  [({ tunnels }) => (tunnels.gold.to = "h2"), /h2 is a host/],
  [({ tunnels }) => (tunnels.gold.stop = "1s"), /must be after `start`/],
  [(scenario) => delete scenario.optical, /west is on no optical span/],
  [({ optical }) => (optical.keepalive = "500ms"), /whole seconds/],
  [({ optical }) => (optical.spans["west-south"].only = [2]), /use 1 to 1/],
  [({ optical }) => (optical.spans["west-south"].localPreference = { east: 1 }), /must name an end/],
  [({ optical }) => (optical.spans["h1-west"] = { between: ["west", "east"] }), /also named "h1-west"/],
])("bad input %# is refused", (change, message) => expect(runScenario(calm(change))).rejects.toThrow(message));
