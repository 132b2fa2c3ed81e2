import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { InputError, LimitError } from "../../src/errors.js";
import { openInput, readLines, readText, splitFields } from "../../src/formats/input.js";
import { textDecoder } from "../../src/formats/text.js";
import { needs, scratchFolder, shared, slow } from "../support/environment.js";

const scratch = scratchFolder();
const manyLines = Array.from({ length: 40_000 }, (_, index) => `line ${index * 7919} é`);
const manyText = `${manyLines.join("\n")}\n`;
const bzip2 = (input, ...args) => execFileSync("bzip2", args, { input, maxBuffer: 2 ** 30 });

async function read(content) {
  const [lines, warnings] = [[], []];
  for await (const batch of readLines(scratch("input", content), (text) => warnings.push(text))) lines.push(batch);
  return { lines: lines.flat(), warnings };
}

const sample = "10.0.0.0/8 7\n\nZürich 2";
const utf16 = (text) => Buffer.from(text, "utf16le");
test.for([
  ["plain", sample],
  ["a byte-order mark", `\ufeff${sample}\n`],
  ["CRLF", sample.replaceAll("\n", "\r\n")],
  ["CR", sample.replaceAll("\n", "\r")],
  ["non-breaking spaces", sample.replaceAll(" ", "\u00a0")],
  ["UTF-16LE", utf16(`\ufeff${sample}`)],
  ["UTF-16BE", utf16(`\ufeff${sample}`).swap16()],
  ["UTF-16LE with no mark", utf16(sample)],
  ["UTF-16BE with no mark", utf16(sample).swap16()],
  ["gzip of UTF-16", gzipSync(utf16(sample))],
  [
    "two gzip members and padding",
    Buffer.concat([gzipSync(sample.slice(0, 5)), gzipSync(sample.slice(5)), utf16("\0")]),
  ],
])("reads %s", async ([, content]) => {
  expect(await read(content)).toEqual({ lines: sample.split("\n"), warnings: [] });
});

test("a legacy code page is read with a warning", async () => {
  const { lines, warnings } = await read(Buffer.from(sample, "latin1"));
  expect(lines).toEqual(sample.split("\n"));
  expect(warnings).toEqual([expect.stringContaining("Windows-1252")]);
});

test("XML is read in the code page that it declares", async () => {
  const declaration = '<?xml version="1.0" encoding="GBK"?>';
  const content = Buffer.from(`${declaration}\n\xb1\xb1\xbe\xa9\n`, "latin1");
  expect(await read(content)).toEqual({ lines: [declaration, "北京"], warnings: [] });
});

test("characters and line ends may straddle chunks", () => {
  for (const encoding of ["utf8", "utf16le"]) {
    const bytes = Buffer.from("abc é€😀\r\nd\r\re", encoding);
    const decode = textDecoder(bytes, "file", expect.unreachable);
    expect([...bytes].map((byte) => decode(Uint8Array.of(byte))).join("") + decode(undefined)).toBe("abc é€😀\nd\n\ne");
  }
});

test("reads bzip2 of many blocks and streams", async (context) => {
  needs(context, "bzip2");
  const content = Buffer.concat([bzip2(manyText, "-1"), bzip2(""), bzip2("last")]);
  expect(await read(content)).toEqual({ lines: [...manyLines, "last"], warnings: [] });
});

test.for(["gzip", "bzip2"])("%s cut short gives whole lines, and damage is an error", async (tool, context) => {
  needs(context, tool);
  const packed = execFileSync(tool, ["-1"], { input: manyText });
  for (const length of [packed.length >> 1, packed.length - 3]) {
    const { lines, warnings } = await read(packed.subarray(0, length));
    expect(lines.length).toBeGreaterThan(10_000);
    expect(lines).toEqual(manyLines.slice(0, lines.length));
    expect(warnings).toEqual([expect.stringContaining("cut short")]);
  }
  packed[packed.length >> 1] ^= 0x55;
  await expect(read(packed)).rejects.toThrow(InputError);
});

test("a real bzip2 file that is cut short gives all that bzip2 recovers", slow, async (context) => {
  needs(context, "shared", "bzip2");
  const path = shared("data/mrt/rib.20140523.0600_firstMB.bz2");
  const [chunks, warnings] = [[], []];
  for await (const chunk of openInput(path, (text) => warnings.push(text))) chunks.push(chunk);
  const expected = execFileSync("sh", ["-c", "bzip2 -d 2>&-; true"], { input: readFileSync(path), maxBuffer: 2 ** 30 });
  expect(Buffer.concat(chunks).subarray(0, expected.length).equals(expected)).toBe(true);
  expect(warnings).toHaveLength(1);
});

test("refuses bombs, endless lines and binary files", async () => {
  const member = gzipSync(`${"#".repeat(999)}\n`.repeat(4000));
  await expect(read(Buffer.concat(Array(500).fill(member)))).rejects.toThrow(/compression bomb/);
  await expect(read(`a\n${"x".repeat(3_000_000)}`)).rejects.toThrow(/:2: the line is longer/);
  await expect(read("x".repeat(3_000_000))).rejects.toThrow(LimitError);
  await expect(read(Buffer.alloc(100))).rejects.toThrow(/is not text/);
  await expect(read(Buffer.from("fd377a585a0000", "hex"))).rejects.toThrow(/packed with xz/);
});

test("names a missing file and a folder", async () => {
  await expect(readText(scratch("absent"), expect.unreachable)).rejects.toThrow(/absent: there is no such file/);
  await expect(readText(scratch("."), expect.unreachable)).rejects.toThrow(/it is a folder/);
});

test("splits fields", () => {
  expect(splitFields(" a\tb, c;;d ")).toEqual(["a", "b", "c", "d"]);
  expect(splitFields('"New York, NY","",  "say ""hi"""')).toEqual(["New York, NY", 'say "hi"']);
  expect(splitFields(" ,, ")).toEqual([]);
});
