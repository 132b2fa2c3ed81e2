import { runScenario } from "slotplane";
import { expect, test } from "vitest";
import { needs, scratchFolder, slow, tsharkFields } from "../support/environment.js";
import { hostAt, scenarioOf } from "./bgp/support.js";

const scratch = scratchFolder();
const linksOf = (list) =>
  Object.fromEntries(
    list
      .split(" ")
      .map((text) =>
        (([a, b, cost = 1]) => [`${a}-${b}`, { between: [a, b], cost: Number(cost), rate: "1Gbps" }])(
          text.split(/[-:]/),
        ),
      ),
  );

/** The short way from b to d comes up only after the LSP has taken the long one. Both begin and end on the same links. */
const detour = (routers, links, rest) => ({
  ...scenarioOf(routers, {}, { nodes: { h1: hostAt("10.1.0.2/24"), h2: hostAt("10.2.0.2/24") } }),
  duration: "60s",
  links: linksOf(`h1-a z-h2 ${links}`),
  tunnels: { big: { type: "mpls", from: "a", to: "z", bandwidth: "800Mbps", start: "15s", reoptimize: "20s" } },
  traffic: { steady: { from: "h1", to: "h2", tunnel: "big", rate: "100pps", start: "18s", stop: "59s" } },
  events: [
    { at: "0s", fail: "b-d" },
    { at: "20s", restore: "b-d" },
  ],
  ...rest,
});

test(
  "an LSP moves to a better path that shares full links with its old one, and loses no packet",
  slow,
  async (context) => {
    needs(context, "tshark");
    const out = scratch("out");
    const scenario = detour({ a: 1, b: 1, c: 1, d: 1, z: 1 }, "a-b b-c c-d b-d d-z", { capture: "a-b" });
    const { tunnels, packets, reservations } = await runScenario(scenario, { out });
    expect(tunnels.big).toMatchObject({ path: ["a", "b", "d", "z"], reroutes: 1 });
    expect(packets.delivered).toBe(4100);
    expect(reservations.map(({ link, outBps }) => `${link} ${outBps / 1e6}`)).toEqual([
      "a-b 800",
      "b-d 800",
      "d-z 800",
    ]);
    const resvs = tsharkFields(
      `${out}/a-b.pcapng`,
      ["rsvp.style.style", "rsvp.sender.lsp_id"],
      ["-Y", "rsvp.msg == 2"],
    );
    expect(resvs).toContainEqual(["0x000012", "1,2"]);
    expect(tsharkFields(`${out}/a-b.pcapng`, ["frame.number"], ["-Y", "_ws.malformed"])).toEqual([]);
  },
);

test("it does so across an exchange, whose slots and far links it keeps", async () => {
  const stars = { ix: { type: "aapn", edges: ["d", "e"], cores: 1, rate: "1Gbps", slot: "100us", routeServer: "d" } };
  const { tunnels, packets } = await runScenario(
    detour({ a: 1, b: 1, c: 1, d: 1, e: 2, z: 2 }, "a-b b-c c-d b-d e-z", { stars }),
  );
  expect(tunnels.big).toMatchObject({ path: ["a", "b", "d", "e", "z"], reroutes: 1 });
  expect(packets.delivered).toBe(4100);
});

test("the cost `residual` takes the emptier way, and an LSP does not flee from its own reservation", async () => {
  const lsp = (start) => ({ type: "mpls", from: "a", to: "z", bandwidth: "400Mbps", start, reoptimize: "7s" });
  const scenario = {
    ...scenarioOf({ a: 1, b: 1, c: 1, z: 1 }, {}),
    duration: "90s",
    links: linksOf("a-b b-z a-c:5 c-z"),
    tunnels: { one: lsp("10s"), two: lsp("20s") },
  };
  const ways = async (cost) =>
    Object.values((await runScenario({ ...scenario, rsvp: { cost } })).tunnels).map(
      ({ path, reroutes }) => `${path[1]} ${reroutes}`,
    );
  expect([await ways("metric"), await ways("residual")]).toEqual([
    ["b 0", "b 0"],
    ["b 0", "c 0"],
  ]);
});

const lsp = (to, rest) => ({ type: "mpls", from: "a", to, bandwidth: "300Mbps", start: "10s", ...rest });

test("with residual costs, two LSPs that start together settle on a side each", async () => {
  const { tunnels } = await runScenario({
    ...scenarioOf({ a: 1, b: 1, c: 1, d: 1 }, {}),
    duration: "600s",
    rsvp: { cost: "residual" },
    links: linksOf("a-b b-d a-c c-d"),
    tunnels: { x: lsp("d"), y: lsp("d") },
  });
  expect([tunnels.x.path[1], tunnels.y.path[1]].sort()).toEqual(["b", "c"]);
  expect(tunnels.x.reroutes + tunnels.y.reroutes).toBeLessThan(5);
});

test("an LSP over an exchange does not flee from its own reservation", async () => {
  const { tunnels } = await runScenario({
    ...scenarioOf({ a: 1, e1: 1, e2: 1, e3: 2 }, {}),
    duration: "100s",
    rsvp: { cost: "residual" },
    links: { one: { between: ["a", "e1"] }, two: { between: ["a", "e2"] } },
    stars: { ix: { edges: ["e1", "e2", "e3"], cores: 1, routeServer: "e3" } },
    tunnels: { x: lsp("e3", { bandwidth: "4Gbps", reoptimize: "10s" }) },
  });
  expect(tunnels.x).toMatchObject({ state: "up", reroutes: 0 });
});
