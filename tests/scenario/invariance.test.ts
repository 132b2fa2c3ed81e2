// Changes to a scenario that must not matter, on random scenarios.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Dice, times } from "../../bench/random/dice.js";
import type { Keys } from "../../bench/random/draft.js";
import { writeRandomScenario } from "../../bench/random/scenario.js";
import { runScenario } from "../../src/index.js";
import type { Result } from "../../src/scenario/result.js";
import { root, scratchFolder, slow } from "../support/environment.js";
import { outsideHost } from "../support/scenarios.js";
import { untiedNetwork, type Written } from "../support/untied-network.js";

const folder = scratchFolder()("scenario");
mkdirSync(folder);

const seeds = (count: number): number[] => times(count, (index) => index + 1);

/** Runs it from a file, beside those that it names. */
function resultOf(scenario: object, out?: string): Promise<Result> {
  const file = join(folder, "changed.json");
  writeFileSync(file, JSON.stringify(scenario));
  return runScenario(file, { out, onWarning: () => {} });
}

const mapValues = <T>(things: Record<string, T>, change: (value: T) => T): Record<string, T> =>
  Object.fromEntries(Object.entries(things).map(([name, value]) => [name, change(value)]));

const shuffled = <T>(dice: Dice, keys: Record<string, T>): Record<string, T> =>
  Object.fromEntries(dice.some(Object.entries(keys), Number.POSITIVE_INFINITY));

const ofUsers = ({ packets, types, flows, dropsByNode, lostFlows }: Result): object => ({
  packets,
  types,
  flows,
  dropsByNode,
  lostFlows,
});

describe("the whole result of any scenario stays", () => {
  test.each(seeds(11))("seed %i", slow, async (seed) => {
    const dice = new Dice(seed);
    const scenario: Written = JSON.parse(readFileSync(writeRandomScenario(seed, folder).file, "utf8"));
    const { nodes, links, traffic, stars = {}, tunnels = {} } = scenario;
    const expected = outsideHost(await resultOf(scenario));
    const check = async (change: string, changed: object, out?: string): Promise<void> =>
      expect.soft(outsideHost(await resultOf(changed, out)), change).toEqual(expected);

    await check("a tiny loss", { ...scenario, links: mapValues(links, (link) => ({ loss: 1e-12, ...link })) });
    const capture = dice.some([...Object.keys(links), ...Object.keys(stars)], 2);
    await check("a capture", { ...scenario, capture }, join(folder, "out"));
    await check("an idle node", { ...scenario, nodes: { ...nodes, idle: { type: "bridge", learning: true } } });
    const sections = mapValues({ nodes, links, traffic, stars, tunnels }, (section) =>
      mapValues(section, (entry) => shuffled(dice, entry)),
    );
    await check("another order of keys", shuffled(dice, { ...scenario, ...sections }));
  });
});

/** Names are a letter and a number. The new ones sort the other way round, and renaming twice undoes it. */
function renamed<T>(value: T): T {
  const other = (_: string, letter: string, number: string): string => `${letter}${999 - Number(number)}`;
  return JSON.parse(JSON.stringify(value).replace(/(?<=")([rhlf])(\d+)(?=")/g, other));
}

describe.each(["shortest-path", "ospf", "bgp"] as const)("where nothing ties or is drawn, under %s", (routing) => {
  test.each(seeds(4))("users' packets fare the same, seed %i", slow, async (seed) => {
    const dice = new Dice(seed);
    const scenario = untiedNetwork(dice, routing);
    const { nodes, links, traffic } = scenario;
    const result = await resultOf(scenario);
    const check = async (change: string, changed: object): Promise<void> =>
      expect.soft(ofUsers(await resultOf(changed)), change).toEqual(ofUsers(result));
    expect(result.packets.delivered).toBeGreaterThan(0);
    expect(result.packets.dropped).not.toHaveProperty("no-route");

    expect.soft(renamed(ofUsers(await resultOf(renamed(scenario)))), "other names").toEqual(ofUsers(result));
    const reordered = mapValues({ nodes, links, traffic }, (section) => shuffled(dice, section));
    await check("another order of entries", { ...scenario, ...reordered });
    await check("an idle host", {
      ...scenario,
      nodes: { idle: { type: "host" }, ...nodes },
      links: { spur: { between: ["idle", "r0"] }, ...links },
    });
    if (routing === "ospf") await check("shortest-path", { ...scenario, routing: "shortest-path" });
    if (routing !== "bgp") return;
    const numbers = [4_200_000_000, ...dice.some([1, 65_535, 65_536, 4_200_000_001, 2 ** 32 - 2], 5)];
    const renumbered = mapValues(nodes, (node) =>
      "as" in node ? { ...node, as: numbers[Number(node.as) - 1] } : node,
    );
    await check("other AS numbers", { ...scenario, nodes: renumbered });
  });
});

test("the members of an exchange may have any AS numbers", slow, async () => {
  const file = `${root}/examples/osn-ix.yaml`;
  const { flows } = await runScenario(file);
  expect(flows.video.delivered).toBeGreaterThan(0);
  const members = [
    ["ottawa", "montreal", "toronto"],
    ["boston", "albany", "new-york"],
  ];
  for (const routers of members) {
    const set = Object.fromEntries(routers.map((name) => [`nodes.${name}.as`, 4_200_000_000]));
    expect((await runScenario(file, { set })).flows).toEqual(flows);
  }
});

test.each(seeds(4))("names do not change what arrives by equal-cost paths at random times, seed %i", async (seed) => {
  const plain = untiedNetwork(new Dice(seed), "shortest-path");
  const scenario = {
    ...plain,
    links: mapValues(plain.links, (link) => ({ ...link, cost: 1, queue: "1MiB" })),
    traffic: mapValues(plain.traffic, (flow) => ({ ...flow, arrivals: "poisson", count: 50 })),
  };
  const { packets } = await resultOf(scenario);
  expect(packets.delivered).toBe(50 * Object.keys(plain.traffic).length);
  expect((await resultOf(renamed(scenario))).packets).toEqual(packets);
});

test.each(seeds(4))("the replay of a flow's capture fares as the flow did, seed %i", slow, async (seed) => {
  const plain = untiedNetwork(new Dice(seed), "shortest-path");
  // A capture keeps nanoseconds, and the arrival of each last bit, so the frames are of one size and whole times apart.
  const flow: Keys = { ...plain.traffic.f0, frame: 500, rate: "200000pps", start: "1us", flows: 1 };
  const capture = Object.keys(plain.links).filter((name) => (plain.links[name].between as string[])[0] === flow.from);
  plain.links[capture[0]].priority = true;
  const out = join(folder, "out");
  await resultOf({ ...plain, traffic: { f0: flow }, capture }, out);
  const replay = { from: flow.from, replay: join(out, `${capture[0]}.pcapng`), start: flow.start };
  const generated = await resultOf({ ...plain, traffic: { ...plain.traffic, f0: flow } });
  expect(generated.flows.f0.delivered).toBeGreaterThan(0);
  const replayed = await resultOf({ ...plain, traffic: { ...plain.traffic, f0: replay } });
  expect(outsideHost(replayed)).toEqual(outsideHost(generated));
});
