import { expect, test } from "vitest";
import { scratchFolder } from "../support/environment.js";
import { bytesIn, ethernet, writeCapture } from "../support/frames.js";
import { run } from "../support/scenarios.js";

const file = scratchFolder();
const learning = { type: "bridge", learning: true };
const host = (last) => ({ type: "host", address: `10.0.0.${last}/24` });
const send = (from, to, more = {}) => ({ from, to, rate: "1Mpps", count: 100, start: "100us", ...more });

/** a and b are on s1, and c and d on s2. */
function lan(vlans = {}) {
  const access = (name, bridge) => [name, { between: [name, bridge], vlan: vlans[name] }];
  return {
    nodes: { a: host(1), b: host(2), c: host(3), d: host(4), s1: learning, s2: learning },
    links: Object.fromEntries([
      access("a", "s1"),
      access("b", "s1"),
      access("c", "s2"),
      access("d", "s2"),
      ["trunk", { between: ["s1", "s2"] }],
    ]),
  };
}

test("learned traffic goes only where it must", async () => {
  const { flows, links } = await run({ ...lan(), traffic: { test: send("a", "c") } });
  expect(flows.test).toMatchObject({ offered: 100, delivered: 100, dropped: {} });
  // b and d hear only the three other stations announce themselves.
  expect([links.b[1].packets, links.d[1].packets]).toEqual([3, 3]);
});

test("frames for a station that has not been heard are flooded, and still count once", async () => {
  const events = [
    { at: "0s", fail: "c" },
    { at: "50us", restore: "c" },
  ];
  const { flows, links } = await run({ ...lan(), events, traffic: { test: send("a", "c") } });
  expect(flows.test).toMatchObject({ offered: 100, delivered: 100, dropped: {} });
  expect(links.d[1].packets).toBeGreaterThan(100);
});

test("a VLAN is tagged on the trunk, and kept from other VLANs", async () => {
  const broadcast = ethernet(0x88b6, new Uint8Array(200).fill(7), { destination: 0xffffffffffff });
  const scenario = { ...lan({ a: 10, b: 20, c: 10, d: 20 }), capture: ["trunk", "b", "c", "d"] };
  await run(
    {
      ...scenario,
      traffic: { test: { from: "a", replay: writeCapture(file("in.pcapng"), [broadcast]), start: "100us" } },
    },
    { out: file("out") },
  );
  const seen = async (link) =>
    (await bytesIn(file(`out/${link}.pcapng`)))
      .filter((frame) => frame.length > 200)
      .map((frame) => [...frame.subarray(12)]);
  const rest = [...broadcast.subarray(12)];
  expect(await Promise.all(scenario.capture.map(seen))).toEqual([[[0x81, 0, 0, 10, ...rest]], [], [rest], []]);
});

test("routers peer across a LAN", async () => {
  const links = Object.fromEntries(
    [
      ["h1", "r1"],
      ["h2", "r2"],
      ["r1", "s"],
      ["r2", "s"],
      ["r3", "s"],
    ].map((between) => [between.join("-"), { between }]),
  );
  const nodes = {
    h1: { type: "host" },
    h2: { type: "host" },
    s: learning,
    r1: { type: "router" },
    r2: { type: "router" },
    r3: { type: "router" },
  };
  expect((await run({ nodes, links, traffic: { test: send("h1", "h2", { start: "0s" }) } })).flows.test).toMatchObject({
    offered: 100,
    delivered: 100,
  });
});

test("a loop is refused", async () => {
  const { nodes, links } = lan();
  await expect(run({ nodes, links: { ...links, again: { between: ["s1", "s2"] } } })).rejects.toThrow(
    /links.again: closes a loop/,
  );
});
