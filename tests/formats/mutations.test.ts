import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { parseSetting } from "../../src/document/settings.js";
import { InputError } from "../../src/errors.js";
import { readAsRelationships } from "../../src/formats/as-relationships.js";
import { parseDemands } from "../../src/formats/demands.js";
import { parseEndpoint } from "../../src/formats/endpoint.js";
import { readFlowList } from "../../src/formats/fabric/flows.js";
import { readMatrix } from "../../src/formats/fabric/matrix.js";
import { readSchedule } from "../../src/formats/fabric/schedule.js";
import { readSizeCdf } from "../../src/formats/fabric/sizes.js";
import { readText } from "../../src/formats/input.js";
import { readTrace } from "../../src/formats/rules/classbench.js";
import { readRules } from "../../src/formats/rules/index.js";
import { readTopology } from "../../src/formats/topology/index.js";
import { parseSize, parseTime, parseTrafficRate } from "../../src/formats/units.js";
import { parseAddress, parseMac, parsePrefix } from "../../src/wire/address.js";
import { parseCommunity } from "../../src/wire/bgp/community.js";
import { needs, root, scratchFolder, slow } from "../support/environment.js";
import { mutatedBytes, mutatedTexts } from "../support/mutate.js";
import { tableOf } from "./routes/table.js";

const MUTANTS = 250;
const file = scratchFolder();
const example = (name) => readFileSync(`${root}/examples/${name}`, "utf8");
const sample = (name) => readFileSync(`${root}/tests/formats/cases/${name}`, "utf8");
const warn = () => {};
const EDGES = ["a", "b", "c"];

const GRAPHML = `<graphml><key id="x" attr.name="Longitude"/><key id="y" attr.name="Latitude"/><graph>
<node id="0"><data key="x">2.3</data><data key="y">48.8</data></node><node id="1"/>
<edge source="0" target="1"/></graph></graphml>`;
const SNDLIB_XML = `<network><networkStructure><nodes><node id="a"><coordinates><x>1</x><y>2</y></coordinates></node>
<node id="b"/></nodes><links><link id="l"><source>a</source><target>b</target></link></links></networkStructure>
<demands><demand id="d"><source>a</source><target>b</target><demandValue>3</demandValue></demand></demands></network>`;

const fromFile =
  (read, ...settings) =>
  (content) =>
    read(file("mutant", content), ...settings, warn);

async function headersIn(path) {
  const headers = [];
  for await (const batch of readTrace(path, warn)) headers.push(...batch);
  return headers;
}

const numbersIn = (value) => (typeof value === "object" ? Object.values(value ?? {}).flatMap(numbersIn) : [value]);

/** Reads the original, and then each mutant, which must give sound numbers or be refused as bad input. */
async function expectReadOrRefused(read, original, mutants) {
  expect(await read(original)).toBeDefined();
  let refused = 0;
  for (const mutant of mutants) {
    const outcome = await (async () => read(mutant))().catch((error) => error);
    if (outcome instanceof Error) expect(outcome, String(mutant)).toBeInstanceOf(InputError);
    else expect(numbersIn(outcome), String(mutant)).not.toContain(Number.NaN);
    if (outcome === undefined || outcome instanceof Error) refused++;
  }
  expect(refused).toBeGreaterThan(0);
}

test.each([
  ["GML", fromFile(readTopology), example("backbone.gml")],
  ["GraphML", fromFile(readTopology), GRAPHML],
  ["SNDlib text", fromFile(readTopology), example("cities.txt")],
  ["SNDlib XML", fromFile(readTopology), SNDLIB_XML],
  ["demands", (text) => parseDemands(text, "demands.csv", warn), example("demands.csv")],
  ["a matrix", fromFile(readMatrix, EDGES), ",a,b,c\na,0,1.5,2\nb,3,-,1e2\nc,1,1,0\n"],
  ["a schedule", fromFile(readSchedule, EDGES, 1), "1 2 0\nc a b # back\n- 0 -\n"],
  ["a flow list", fromFile(readFlowList, EDGES), "src,dst,bytes,start\n0,1,64000,2ms\nb,c,1MB,0.5\n"],
  ["flow sizes", fromFile(readSizeCdf), example("flow-sizes.txt")],
  ["AS relationships", fromFile(readAsRelationships), "# CAIDA\n1|2|-1\n2|3|0|bgp\n1|4|-1\n"],
  ...[
    "frr.txt",
    "cisco.txt",
    "bird2.txt",
    "route-n.txt",
    "ip-multipath.txt",
    "ip-multipath-o.txt",
    "ip-route.json",
    "ip-ranges.json",
    "pfx2as.txt",
    "net-mask.txt",
    "length-under-prefix.csv",
  ].map((name) => [name, fromFile(async (path) => (await tableOf(path)).table), sample(name)]),
  ["l3fwd-acl's rules", fromFile(readRules, { most: 1000 }), sample("l3fwd.rules")],
  [
    "iptables rules",
    fromFile(readRules, { most: 1000 }),
    sample("iptables.rules").replace(
      "COMMIT",
      "-A INPUT -m iprange ! --src-range 1.0.0.1-1.0.0.9 -p udp -m multiport --dports 1,5:9 -j DROP\nCOMMIT",
    ),
  ],
  ["a header trace", fromFile(headersIn), example("firewall.trace")],
  ["YAML with aliases", (text) => parseSetting(`x=${text}`), "a: &a { b: [1, 'c'] }\nd:\n  <<: [*a]\n  e:\n  - *a\n"],
  ["a time", parseTime, "3.33e-1 ms"],
  ["a rate", parseTrafficRate, "2.5 Gb/s"],
  ["a size", parseSize, "1.5 MiB"],
  ["an endpoint", parseEndpoint, "[2001:db8::1]:4789"],
  ["an address", parseAddress, "::ffff:192.0.2.1"],
  ["a prefix", parsePrefix, "2001:db8:0:1::/64"],
  ["a MAC address", parseMac, "02:00:00:00:00:01"],
  ["a community", parseCommunity, "65000:100"],
])("mutations of %s are read or refused", slow, (_, read, text) =>
  expectReadOrRefused(read, text, mutatedTexts(text, MUTANTS)),
);

test.each([
  ["gzip", gzipSync(example("cities.txt"))],
  ["UTF-16", Buffer.from("\ufeffZürich,1\r\nKöln,2\r\n", "utf16le")],
])("mutations of %s are read or refused", slow, (_, bytes) =>
  expectReadOrRefused(fromFile(readText), bytes, mutatedBytes(bytes, MUTANTS)),
);

test("mutations of bzip2 are read or refused", (context) => {
  needs(context, "bzip2");
  const bytes = execFileSync("bzip2", ["-1"], { input: example("cities.txt") });
  return expectReadOrRefused(fromFile(readText), bytes, mutatedBytes(bytes, MUTANTS));
});
