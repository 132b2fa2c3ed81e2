import { expect, test } from "vitest";
import { readAsRelationships } from "../../src/formats/as-relationships.js";
import { AsGraph } from "../../src/paths/as-graph.js";
import { needs, scratchFolder, shared, slow } from "../support/environment.js";

const file = scratchFolder();
const read = (content) => readAsRelationships(file("rel.txt", content), () => undefined);

test.each([
  "# clique: 1 2\n1|2|-1\n2|3|0\n",
  "1|2|-1|bgp\n2|3|0|mlp\n3|2|0|bgp\n1|2|-1|bgp",
  "\ufeff1 | 2 | -1\r\n\r\n2 | 3 | 0\r\n",
  'provider;customer;relation\n"1";"2";"-1"\n2;3;0\n;;\n',
])("%j holds two links", async (content) => {
  expect(await read(content)).toEqual([
    { a: 1, b: 2, relation: "customer" },
    { a: 2, b: 3, relation: "peer" },
  ]);
});

test.each([
  ["1|2|-1\n1|2\n", "line 2: it has fewer than three fields"],
  ["1|2|-1\nx|2|0\n", 'line 2: "x" is not an AS number'],
  ["1|4294967296|0\n", "is not an AS number"],
  ["NaN|2|0\n1|2|0\n", 'line 1: "NaN" is not an AS number'],
  ["1|2|2\n", 'line 1: the relation is "2"'],
  ["7|7|0\n", "AS 7 is related to itself"],
  ["1|2|-1\n2|1|-1\n", "line 2: an earlier line relates ASes 1 and 2 otherwise"],
  ["# nothing\n", "holds no AS relationships"],
])("%j is refused", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test("CAIDA's file has its published size", slow, async (context) => {
  needs(context, "shared");
  const links = await readAsRelationships(shared("data/as-rel/20161101.as-rel.txt.gz"), expect.fail);
  const peerings = links.filter(({ relation }) => relation === "peer");
  expect([new AsGraph(links).size, links.length, peerings.length]).toEqual([55_809, 239_064, 128_585]);
});
