import { join } from "node:path";
import { expect, test } from "vitest";
import { runScenario } from "../../../src/index.js";
import {
  needs,
  root,
  scratchFolder,
  shared,
  slotplane,
  slotplaneJson,
  slow,
  tsharkFields,
} from "../../support/environment.js";

const scratch = scratchFolder();
const EXAMPLE = join(root, "examples/peer-model.yaml");

const fates = ({ flows }) =>
  Object.fromEntries(
    Object.entries(flows).map(([name, { offered, delivered, dropped }]) => [
      name,
      delivered === offered ? offered : dropped,
    ]),
  );

test("data keeps off the control channels, and ping and telnet cross them", slow, async (context) => {
  needs(context, "shared", "tshark");
  const file = shared("scenarios/peer-model.yaml");
  const capture = ["p1-p3", "p1-t1", "t1-t2", "t2-p2"];
  const result = await runScenario(file, { out: scratch("peer"), set: { capture } });
  expect(fates(result)).toEqual({
    data: 900,
    "data-after": { "no-route": 900 },
    ping: 69,
    telnet: 69,
    stray: { "illegal-class": 90 },
  });
  const count = (link, filter) => tsharkFields(scratch(`peer/${link}.pcapng`), ["frame.number"], ["-Y", filter]).length;
  expect(capture.map((link) => count(link, "udp"))).toEqual([900, 0, 0, 0]);
  expect([count("t1-t2", "icmp.type == 8"), count("t1-t2", "tcp.dstport == 23")]).toEqual([69, 69]);
  expect({ ...(await runScenario(file, { workers: 2 })), host: result.host }).toEqual(result);
});

test.for([
  ["both rules kept", {}, { data: 100, ping: 10, ssh: 10 }, {}],
  ["Rule 1 broken", { "nodes.west.breakRules": 1 }, { data: { "illegal-class": 100 } }, { cross: expect.anything() }],
  ["Rule 2 broken", { "nodes.cross.breakRules": 2 }, { data: { "ttl-expired": 100 }, ping: 10 }, {}],
  ["the overlay model", { "ospf.model": "overlay" }, { data: 100, ping: 10, ssh: { "no-route": 10 } }, {}],
])("the example with %s", async ([, set, flows, dropsByNode]) => {
  const result = await runScenario(EXAMPLE, { set });
  expect(fates(result)).toMatchObject(flows);
  expect(result.dropsByNode).toMatchObject(dropsByNode);
});

test("--show gives each role's FIBs, and what the node has learned", slow, () => {
  const { nodes } = slotplaneJson(["run", EXAMPLE, ...["inland", "west", "cross"].flatMap((name) => ["--show", name])]);
  const fibs = Object.values(nodes).map((node) => [...new Set(node.fibs.map((route) => route.fib))].join(""));
  expect(fibs).toEqual(["GP", "GPT", "GT"]);
  const toServer = nodes.west.fibs.filter((route) => route.prefix === "10.2.0.0/24").map((route) => route.nextHops);
  expect(toServer).toEqual(["cross on west-cross", "inland on west-inland"]);
  expect(nodes.west.neighbors.map(({ neighbor, state }) => `${neighbor} ${state}`)).toEqual([
    "inland Full",
    "cross Full",
  ]);
  expect(nodes.inland.database.filter((lsa) => lsa.type === "router")).toHaveLength(4);
  expect(nodes.inland.domains).toHaveLength(3);
  expect(slotplane(["run", EXAMPLE, "--show", "west"]).stdout).toMatch(/west: TE links\nFrom +To +Switching/);
});

test("--show refuses a name that is no node's", slow, () => {
  const { status, stderr } = slotplane(["run", EXAMPLE, "--show", "wets"]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('did you mean "west"?')]);
});
