import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { InputError, runScenario } from "../../src/index.js";
import { buildNetwork } from "../../src/scenario/build.js";
import { loadScenario } from "../../src/scenario/load.js";
import { root, scratchFolder, slow } from "../support/environment.js";
import { outsideHost } from "../support/scenarios.js";

const file = scratchFolder();
const example = (name) => readFileSync(`${root}/examples/${name}.yaml`, "utf8");
const text = example("routers");
const runText = (content, options?) => runScenario(file("s.yaml", content), options);

test.each([
  ["duration: 10ms", "duraton: 10ms", /s\.yaml:3: duraton: unknown key "duraton"; did you mean "duration"\?/],
  ["delay: 50us }", "dealy: 50us }", /:14: links.west-north.dealy: .* did you mean "delay"/],
  ["delay: 50us }", "delay: 50 }", /:14: links.west-north.delay: 50 has no unit; write a time such as/],
  ["8Gbps", "8GB", /traffic.bulk.rate: "8GB" is not a rate/],
  ["flows: 1000", "flwos: 1000", /traffic.bulk.flwos: .* did you mean "flows"/],
  ["frame: imix", "frame: 20", /traffic.bulk.frame: must be at least 64, not 20/],
  [
    "west: { type: router }",
    "west: { type: ruoter }",
    /:8: nodes.west.type: cannot be "ruoter"; did you mean "router"/,
  ],
  ["[north, east]", "[north, eats]", /:16: links.north-east.between: there is no node "eats"; did you mean "east"/],
  ["10.2.0.2/24", "10.2.0.256/24", /nodes.h2.address: "10.2.0.256\/24" is not an address/],
  ["  south:", "  north:", /s\.yaml:10: "north" is given twice/],
  ["[west-north]", "[west-nort]", /capture.0: there is no link "west-nort"; did you mean "west-north"/],
  ["version: 1", "version: 2", /version: 2 is newer than this slotplane/],
  ["version: 1", "", /version: is missing/],
  ["duration: 10ms", "", /duration: is missing/],
  ["nodes:", "nodes: [", /s\.yaml:\d+: is not valid YAML/],
  ["  bulk:", "  __proto__:", /__proto__: is a reserved name/],
])("%s written as %s is explained", async (right, wrong, message) => {
  await expect(runText(text.replace(right, wrong))).rejects.toThrow(message);
});

test("a scenario gives the same result however it was saved", async () => {
  const expected = outsideHost(await runText(text));
  const saved = [
    `\ufeff${text.replaceAll("\n", "\r\n")}`,
    Buffer.from(`\ufeff${text}`, "utf16le"),
    JSON.stringify(parse(text), null, "\t"),
    text.replace("8Gbps", "8 Gb/s").replaceAll("50us", "50µs").replace("10ms", "0.01 s"),
  ];
  for (const content of saved) expect(outsideHost(await runText(content))).toEqual(expected);
});

test("settings replace values, add them, and are checked like the file's own", async () => {
  const { flows } = await runText(text, {
    set: { "traffic.bulk.count": 5, "traffic.constructor": { from: "h1", to: "h2", rate: "1pps" } },
  });
  expect([flows.bulk.offered, flows.constructor.offered]).toEqual([5, 1]);
  await expect(runText(text, { set: { "traffic.bulk.raet": 1 } })).rejects.toThrow(/did you mean "rate"/);
  await expect(runText(text, { set: { "duration.x": 1 } })).rejects.toThrow(/cannot set duration.x/);
});

test("aliases that multiply or loop, and deep nesting, are refused", async () => {
  const levels = Array.from(
    { length: 12 },
    (_, level) => `l${level + 1}: &l${level + 1} [${Array(9).fill(`*l${level}`)}]`,
  );
  await expect(runText(["version: 1", "l0: &l0 [x]", ...levels].join("\n"))).rejects.toThrow(/expands to more than/);
  await expect(runText("version: 1\nnodes: &a { x: *a }")).rejects.toThrow(/nested more than 32 deep/);
  await expect(runText(`version: ${"[".repeat(100_000)}`)).rejects.toThrow(/nested more than 32 deep/);
  await expect(runText(`version: ${"{a: ".repeat(100_000)}`)).rejects.toThrow(InputError);
});

test.each(["routers", "pbb-te", "mpls"])(
  "mutations of %s.yaml build, or are refused as bad input",
  slow,
  async (name) => {
    const words = example(name).split(/(?<=[ ,:[\]{}\n])|(?=[ ,:[\]{}\n])/);
    const word = fc.oneof(
      fc.constantFrom(...words),
      fc.constantFrom("", "0", "-1", "1e99", "null", "[]", "{}", "constructor"),
    );
    for (const [at, replacement] of fc.sample(fc.tuple(fc.nat(words.length - 1), word), { seed: 3, numRuns: 150 })) {
      const options = { workers: 1, warn() {} };
      try {
        await (
          await buildNetwork(await loadScenario(file("m.yaml", words.with(at, replacement).join("")), options), options)
        ).close();
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }
  },
);
