import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { NO_RULE } from "../../../src/engine/layout/acl.js";
import { readText } from "../../../src/formats/input.js";
import { readTrace } from "../../../src/formats/rules/classbench.js";
import { allMatches, readRules } from "../../../src/formats/rules/index.js";
import { Reference } from "../../../src/measure/acl/reference.js";
import { ruleMatches } from "../../../src/wire/rule.js";
import { needs, scratchFolder, shared, slotplane, slotplaneJson, slow } from "../../support/environment.js";

const scratch = scratchFolder();
const ignore = () => {};
const match = (rules, trace) => slotplaneJson(["acl", "match", "--rules", rules, "--trace", trace]).matches;

function dpdkMatches(rules, trace, count, ...options) {
  const eal = ["--no-huge", "--no-pci", "--no-telemetry", "--no-shconf", "-l0", "-m", "512"];
  const files = [`--rulesf=${rules}`, `--tracef=${trace}`, `--tracenum=${count}`, "--verbose=3", ...options];
  const output = execFileSync("dpdk-test-acl", [...eal, "--", ...files], {
    encoding: "utf8",
    maxBuffer: 2 ** 30,
    stdio: "pipe",
  });
  return [...output.matchAll(/category: 0, result: (\d+)/g)].map(([, number]) =>
    +number === 2 ** 32 - 1 ? null : +number,
  );
}

test("prints a line for each header on standard input", () => {
  const input = "10.1.2.3 10.2.0.53 1 53 17\n1.1.1.1 2.2.2.2 1 2 3\n2001:db8:1::1 2001:db8:2::1 9 22 6\n";
  expect(slotplane(["acl", "match", "--rules", "examples/firewall.rules"], { input }).stdout).toBe("0\n-\n3\n");
});

test("a bad header exits with 2 and names its line", () => {
  const { status, stderr } = slotplane(["acl", "match", "--rules", "examples/firewall.rules"], { input: "\n1 2 3" });
  expect([status, stderr]).toEqual([2, expect.stringContaining(":2: the line ends before a port")]);
});

test.for(["acl2_1k.rules", "fw2_1k.rules", "ipc2_1k.rules", "acl3_10k.rules.gz"])(
  "%s agrees with a linear scan and with dpdk-test-acl",
  slow,
  async (name, context) => {
    needs(context, "shared", "dpdk-test-acl");
    const rulesPath = shared(`data/classbench/traced/${name}`);
    const tracePath = rulesPath.replace(/rules.*/, "trace.gz");
    const rules = allMatches(await readRules(rulesPath, { most: 10_000 }, ignore));
    const headers = [];
    for await (const batch of readTrace(tracePath, ignore)) headers.push(...batch);
    const found = match(rulesPath, tracePath);
    expect(found.join()).toBe(
      Array.from(new Reference(rules, headers).answers, (number) => (number === NO_RULE ? "" : number)).join(),
    );
    const scan = (header) => rules.findIndex((rule) => ruleMatches(rule, header));
    expect(found.slice(0, 300).map((number) => number ?? -1)).toEqual(headers.slice(0, 300).map(scan));
    const plain = async (path, file) => scratch(file, await readText(path, ignore));
    expect(found.join()).toBe(
      dpdkMatches(await plain(rulesPath, "rules"), await plain(tracePath, "trace"), found.length).join(),
    );
  },
);

test.for([["acl1v4_5"], ["acl1v6_1", "--ipv6"]])("DPDK's own %s", ([name, ...options], context) => {
  needs(context, "shared", "dpdk-test-acl");
  const [rules, trace] = ["rule", "trace"].map((kind) => shared(`data/classbench/dpdk/${name}_${kind}`));
  const found = match(rules, trace);
  expect(found).toEqual(dpdkMatches(rules, trace, found.length, ...options));
});

test("saved keys carry the answers that dpdk-test-acl gives", slow, async (context) => {
  needs(context, "dpdk-test-acl");
  const flags = "--count 500 --keys 2000 --patterns sequential --duration 1ms --churn none".split(" ");
  slotplaneJson(["acl", "stress", ...flags, "--save-keys", scratch("saved")]);
  const [rules, trace] = [scratch("saved/rules.txt"), scratch("saved/sequential.trace")];
  const saved = (await readText(trace, ignore)).match(/\d+$/gm).map((last) => (+last === NO_RULE ? null : +last));
  expect(dpdkMatches(rules, trace, 2000)).toEqual(saved);
  expect(match(rules, trace)).toEqual(saved);
});
