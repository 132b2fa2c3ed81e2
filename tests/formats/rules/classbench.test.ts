import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError, LimitError } from "../../../src/errors.js";
import { readTrace } from "../../../src/formats/rules/classbench.js";
import { allMatches, readRules } from "../../../src/formats/rules/index.js";
import { root, scratchFolder } from "../../support/environment.js";

const scratch = scratchFolder();
const [RULES, TRACE] = ["rules", "trace"].map((kind) => readFileSync(join(root, `examples/firewall.${kind}`), "utf8"));
const rulesOf = (content, warn = expect.unreachable) =>
  readRules(scratch("rules", content), { most: 100 }, warn).then(allMatches);

async function headersOf(content, warn = expect.unreachable) {
  const headers = [];
  for await (const batch of readTrace(scratch("trace", content), warn)) headers.push(...batch);
  return headers;
}

test("reads each field", async () => {
  expect(await rulesOf("@10.0.0.0/8\t1.2.3.4/32\t5 : 6\t7 : 8\t0x11/0xFE\t0x1000/0x1000\t\n")).toEqual([
    {
      source: { address: 0x0a000000, length: 8 },
      destination: { address: 0x01020304, length: 32 },
      sourcePort: { low: 5, high: 6 },
      destinationPort: { low: 7, high: 8 },
      protocol: { low: 16, high: 17 },
    },
  ]);
  expect(await headersOf("0x0A000001 4294967295 1 2 6 4294967295 77")).toMatchObject([
    { source: 0x0a000001, destination: 0xffffffff, sourcePort: 1, destinationPort: 2, protocol: 6 },
  ]);
});

const body = (text) => text.replace(/^#.*\n/, "");
test.for(
  Object.entries({
    "a BOM": (text) => `\ufeff${body(text)}`,
    "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    gzip: (text) => gzipSync(text),
    "CRLF and blank lines": (text) => text.replaceAll("\n", "\r\n\r\n"),
    spaces: (text) => text.replaceAll("\t", "  "),
    commas: (text) => text.replaceAll("\t", ","),
    "semicolons between all words": (text) => body(text).replace(/[\t ]/g, ";"),
    "quoted cells and empty rows": (text) => `${body(text).replace(/[^\t\n]+/g, '"$&"')},,,\n`,
    "upper case": (text) => text.toUpperCase(),
    "a heading": (text) => `src ip,dst ip,src port,dst port,protocol\n${body(text)}`,
    "tight ranges and no @": (text) => text.replaceAll(" : ", ":").replaceAll("@", ""),
  }),
)("the same with %s", async ([, save]) => {
  expect(await rulesOf(save(RULES))).toEqual(await rulesOf(RULES));
  expect(await headersOf(save(TRACE))).toEqual(await headersOf(TRACE));
});

test.for([
  ["@10.0.0.0/33 0.0.0.0/0 0 : 1 0 : 1 0/0", /rules:2: "10.0.0.0\/33" is not a prefix/],
  ["@10.0.0.0/8 ::/0 0 : 1 0 : 1 0/0", /one address is IPv4/],
  ["@10.0.0.0/8 0.0.0.0/0 9 : 1 0 : 1 0/0", /"9:1" is not a port range/],
  ["@10.0.0.0/8 0.0.0.0/0 0 : 65536 0 : 1 0/0", /"65536" is not a port/],
  ["@10.0.0.0/8 0.0.0.0/0 0 : 1 0 : 1", /ends before a protocol/],
  ["@10.0.0.0/8 0.0.0.0/0 0 : 1 0 : 1 6/0x0F", /not a protocol mask/],
  ["permit 10.0.0.0/8 any", /"permit" is not a prefix/],
])("refuses %s", async ([line, message]) => {
  await expect(rulesOf(`\n${line}`)).rejects.toThrow(message);
});

test("warns once of host bits, and refuses too many rules", async () => {
  const warnings = [];
  await rulesOf("\n@10.0.0.1/8 0.0.0.0/0 0 : 1 0 : 1 0/0".repeat(2), (text) => warnings.push(text));
  expect(warnings).toEqual([expect.stringMatching(/rules:2: 10.0.0.1\/8 has host bits/)]);
  await expect(rulesOf(RULES.repeat(30))).rejects.toThrow(LimitError);
});

test("a mutated file is read or refused", async () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...'0159af:./@x-," \n')), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(fc.boolean(), edits, async (isRules, changes) => {
    const text = [...(isRules ? RULES : TRACE)];
    for (const [at, character] of changes) text[at % text.length] = character;
    const result = await (isRules ? rulesOf : headersOf)(text.join(""), () => {}).catch((error) => error);
    return result instanceof InputError || (Array.isArray(result) && !JSON.stringify(result).includes("null"));
  });
  await fc.assert(property, { seed: 1, numRuns: 600 });
});
