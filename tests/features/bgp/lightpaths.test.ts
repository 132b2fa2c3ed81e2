import { runScenario } from "slotplane";
import { expect, test } from "vitest";
import { Arbiter } from "../../../src/control/bgp/arbiter.js";
import { emitBgp } from "../../../src/wire/bgp/message.js";
import { buildOpen } from "../../../src/wire/bgp/open.js";
import { opticalCapability } from "../../../src/wire/bgp/optical.js";
import { ControlNetwork } from "../../support/control-network.js";
import { needs, scratchFolder, tsharkFields } from "../../support/environment.js";
import { example, run, scenarioOf } from "./support.js";

const scratch = scratchFolder();
const SERVER = "10.20.0.0/24";
const section5 = (set) => run(example("backup-lightpath.yaml"), { show: ["a"], set });

test("section 5: the optical path waits at a lower preference, then takes the traffic", async () => {
  const before = await section5({ duration: "59s" });
  expect(before.bgp.lightpaths).toEqual({ optical: 2 });
  expect(before.nodes.a.bgpRoutes.filter(({ prefix }) => prefix === SERVER)).toMatchObject([
    { status: "best", asPath: "20", localPref: 80, avoidance: 0 },
    { status: "alternate", asPath: "30 20", localPref: 70, avoidance: 2, communities: "10:70" },
  ]);
  expect(before.links.optical.map(({ packets }) => packets)).toEqual([0, 0]);
  const after = await section5({});
  expect(after.best("a", SERVER).asPath).toBe("30 20");
  // Half of the 24 MB is left at the failure, and its acknowledgments come back the same way.
  expect(after.links.optical.map(({ packets }) => packets > 7500)).toEqual([true, true]);
  expect(after.flows.ftp.completion).toMatchObject({ completed: 1 });
});

test.each([
  ["without backup routing", { "bgp.backupRouting": false }, 2],
  ["without a common wavelength", { "links.fiber-c.bgp.wavelengths": [3] }, null],
  ["without a cross-connect", { "nodes.b2.bgp": {} }, null],
])("%s the transfer stops at the failure", async (_, set, wavelength) => {
  const { flows, bgp } = await section5(set);
  expect([flows.ftp.completion.completed, bgp.lightpaths.optical]).toEqual([0, wavelength]);
});

test("the virtual router is spawned by an OPEN, whose optical fields tshark finds", async (context) => {
  needs(context, "tshark");
  const out = scratch("out");
  const { control } = await runScenario(example("backup-lightpath.yaml"), {
    out,
    set: { duration: "1s" },
    onWarning() {},
  });
  const filter = ["-d", "tcp.port==17900,bgp", "-Y", "bgp.cap.type == 239"];
  const opens = tsharkFields(`${out}/fiber-a.pcapng`, ["bgp.open.myas", "bgp.cap.unknown"], filter);
  // The head speaks first. The answer has a private AS, wavelength 2 and Ethernet framing.
  expect(opens).toEqual([
    ["10", expect.stringMatching(/^000202/)],
    ["23456", opens[0][1]],
  ]);
  expect(control.messages.bgp["virtual-routers"]).toBe(1);
});

test("an OPEN with other optical fields spawns nothing", () => {
  const network = new ControlNetwork();
  const ports = network.addLink("a", "x").ports;
  const [near, far] = [ports, ports.toReversed()].map(([via, other]) => ({
    via,
    local: via.address,
    remote: other.address,
  }));
  const fields = (wavelength) => opticalCapability({ wavelength, source: 1, destination: 2 });
  const spawned = [];
  new Arbiter(network.host("x")).expect(far, fields(2), () => {
    spawned.push(network.clock.now());
    return () => {};
  });
  const call = (wavelength) => {
    const open = buildOpen(10, 90, 1, []);
    new Arbiter(network.host("a"))
      .toward(near)
      .connect((stream) => stream.send(emitBgp({ ...open, capabilities: [fields(wavelength)] }, {})));
    network.run(1);
    return spawned.length;
  };
  expect([call(1), call(2)]).toEqual([0, 1]);
});

const OXC = { as: 20, bgp: { crossConnect: true } };
const fiber = (...wavelengths) => ({ wavelengths });
const LIGHTPATH = { lightpath: true };

test("a lightpath moves to a longer route when its fiber is cut, and gives its wavelength back", async () => {
  const links = { "a-x": fiber(1, 2), "x-c": fiber(1), "x-y": fiber(1, 2), "y-c": fiber(2), "a-c": LIGHTPATH };
  const events = [
    { at: "10s", fail: "x-c" },
    { at: "20s", fail: "y-c" },
    { at: "30s", restore: "x-c" },
  ];
  const seen = [];
  for (const duration of ["9s", "19s", "29s", "45s"]) {
    const result = await run(
      scenarioOf({ a: 10, x: OXC, y: OXC, c: { as: 30, id: "3.3.3.3" } }, links, { events, duration }),
      { show: ["a"] },
    );
    seen.push([result.bgp.lightpaths["a-c"], result.best("a", "3.3.3.3/32")?.avoidance]);
  }
  // Each virtual router on the way adds a step.
  expect(seen).toEqual([
    [1, 1],
    [2, 2],
    [null, undefined],
    [1, 1],
  ]);
});

test("lightpaths that contend for a fiber never share a wavelength", async () => {
  const links = {
    "a-x": fiber(1, 2),
    "b-x": fiber(1, 2),
    "d-x": fiber(1, 2),
    "x-c": fiber(1, 2),
    "a-c": LIGHTPATH,
    "b-c": LIGHTPATH,
    "c-d": LIGHTPATH,
  };
  for (const seed of [1, 2, 3]) {
    const { bgp } = await run(scenarioOf({ a: 10, b: 11, d: 12, x: OXC, c: 30 }, links, { seed }));
    expect(Object.values(bgp.lightpaths).sort()).toEqual([1, 2, null]);
  }
});

test.each([12, 13])("a lightpath takes the longer way that has its wavelength, with y in AS %d", async (as) => {
  const oxc = (number) => ({ type: "router", as: number, bgp: { crossConnect: true } });
  const fiber = (between, ...wavelengths) => ({ between: [...between], bgp: { wavelengths } });
  const { bgp } = await runScenario({
    version: 1,
    duration: "200s",
    nodes: { a: { type: "router", as: 10 }, c: { type: "router", as: 11 }, w: oxc(14), x: oxc(12), y: oxc(as) },
    links: {
      aw: fiber("aw", 1),
      wx: fiber("wx", 1, 2),
      xc: fiber("xc", 2),
      xy: fiber("xy", 1),
      yc: fiber("yc", 1),
      leased: { between: ["a", "c"], bgp: { lightpath: true } },
    },
  });
  expect(bgp.lightpaths).toEqual({ leased: 1 });
});
