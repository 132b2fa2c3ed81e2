import { expect, test } from "vitest";
import { readTopology } from "../../src/formats/topology/index.js";
import { needs, scratchFolder, shared, slow } from "../support/environment.js";

const scratch = scratchFolder();
const read = (text, warn = (_) => {}) => readTopology(scratch("network", text), warn);

// Nodes, links without self-loops, and demands, as the data sets' own descriptions count them.
const PUBLISHED = {
  "zoo/Abilene": [11, 14, 0],
  "zoo/Ai3": [10, 9, 0],
  "zoo/Cogentco": [197, 245, 0],
  "zoo/DialtelecomCz": [193, 151, 0],
  "zoo/Geant2012": [40, 61, 0],
  "zoo/Interoute": [110, 156, 0],
  "zoo/Kdl": [754, 899, 0],
  "zoo/Ntt": [47, 216, 0],
  "zoo/Pern": [127, 129, 0],
  "sndlib/abilene": [12, 15, 132],
  "sndlib/cost266": [37, 57, 1332],
  "sndlib/geant": [22, 36, 462],
  "sndlib/germany50": [50, 88, 662],
  "sndlib/janos-us": [26, 84, 650],
  "sndlib/nobel-eu": [28, 41, 378],
};

test.for(Object.entries(PUBLISHED))("both forms of %s give the same network", slow, async ([name, counts], context) => {
  needs(context, "shared");
  const endings = name.startsWith("zoo") ? ["graphml", "gml"] : ["xml", "txt"];
  const [a, b] = await Promise.all(
    endings.map((end) => readTopology(shared(`data/topologies/${name}.${end}`), () => {})),
  );
  expect([a.nodes.length, a.links.length, a.demands.length]).toEqual(counts);
  expect(new Set(a.nodes.map((node) => node.name)).size).toBe(a.nodes.length);
  expect(new Set(a.links.map((link) => link.name)).size).toBe(a.links.length);
  const delays = ({ links }) => new Map(links.map((link) => [link.name, link.delay]));
  expect([b.nodes, delays(b), b.demands]).toEqual([a.nodes, delays(a), a.demands]);
});

test("a quarter of the equator is 50 ms of fiber", async () => {
  const { links } = await read("NODES (\n a ( 0 0 )\n b ( 90 0 )\n c\n)\nLINKS (\n x ( a b )\n y ( b c ) 40\n)\n");
  expect(links[0].delay / 1e6).toBeCloseTo(50.04, 2);
  expect(links[1]).toMatchObject({ name: "b-c", delay: undefined, capacity: 40 });
});

test("repeated labels and parallel links get names of their own, and self-loops a warning", async () => {
  const labels = ["S&#227;o Paulo", "São Paulo", "São_Paulo-2", "__proto__", "?"];
  const nodes = labels.map((label, id) => `node [ id ${id} label "${label}" ]`);
  const edges = ["0 target 3", "3 target 0", "1 target 1"].map((ends) => `edge [ source ${ends} ]`);
  const warnings = [];
  const topology = await read(`graph [ ${[...nodes, ...edges].join("\n")} ]`, (message) => warnings.push(message));
  expect(topology.nodes.map((node) => node.name)).toEqual([
    "São_Paulo",
    "São_Paulo-3",
    "São_Paulo-2",
    "__proto__",
    "4",
  ]);
  expect(topology.links.map((link) => link.name)).toEqual(["São_Paulo-__proto__", "São_Paulo-__proto__-2"]);
  expect(warnings).toEqual([expect.stringContaining("left out 1 link")]);
});

test("pixel coordinates give no delays", async () => {
  const warnings = [];
  const text = "NODES (\n a ( 10 20 )\n b ( 283 248 )\n)\nLINKS (\n x ( a b )\n)\n";
  expect((await read(text, (message) => warnings.push(message))).links[0].delay).toBeUndefined();
  expect(warnings).toEqual([expect.stringContaining("line 3: the coordinates are not degrees")]);
});

test.for([
  ["hello", /not a topology/],
  ["<html></html>", /not a topology/],
  ["graph [ ]", /no nodes/],
  ["graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", /line 3: the node id "1" is used twice/],
  ["graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", /line 3: there is no node "2"/],
  ["graph [\nnode [ id 1 ]\nnode [ id", /line 3: "node \[" is never closed/],
  ['graph [\nnode [ id 1 label "x ] ]', /line 2: a quote is never closed/],
  ["graph [\nnode [ id 1 Latitude 52,5 ] ]", /line 2: the latitude "52,5" is not a number/],
  ["NODES (\n a\n)\nDEMANDS (\n d ( a a ) 1\n)", /line 5: the demand value is missing/],
  ["NODES (\n a\n", /line 1: NODES is never closed/],
  ["<graphml>\n<graph>\n<node id='a'></graph>", /line 3: /],
  ["<graphml><graph><node id='a'/><edge source='a'/></graph></graphml>", /edge 1: the target is missing/],
])("%j is refused", async ([text, message]) => {
  await expect(read(text)).rejects.toMatchObject({ name: "InputError", message: expect.stringMatching(message) });
});
