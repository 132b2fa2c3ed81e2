import { existsSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError, LimitError } from "../../../src/errors.js";
import { CaptureWriter } from "../../../src/formats/capture/index.js";
import { scratchFolder, slow } from "../../support/environment.js";
import { block, hex, interfaceBlock, option, packetBlock, pcap, readAll, section, words } from "./build.js";

const scratch = scratchFolder();
const read = (...parts) => readAll(scratch("capture", Buffer.concat(parts)));
const frame = Buffer.alloc(64, 7);
const lengths = ({ frames }) => frames.map(({ bytes, wireLength }) => [bytes.length, wireLength]);

test("what is written reads back, across buffers and chunks", async () => {
  const frames = Array.from({ length: 3000 }, (_, index) => ({
    number: index + 1,
    seconds: 1_700_000_000 + index,
    nanoseconds: 999_999_999 - index,
    bytes: new Uint8Array(index === 1500 ? 600_000 : index % 700).fill(index),
    wireLength: 600_000,
  }));
  const writer = new CaptureWriter(scratch("out.pcapng"));
  for (const each of frames) writer.write(each);
  expect(existsSync(scratch("out.pcapng"))).toBe(false);
  writer.commit();
  const shown = (each) => ({ ...each, bytes: Buffer.from(each.bytes).toString("hex") });
  expect((await readAll(scratch("out.pcapng"))).frames.map(shown)).toEqual(frames.map(shown));
});

test("an aborted capture leaves no file", () => {
  new CaptureWriter(scratch("aborted")).abort();
  expect(existsSync(scratch("aborted"))).toBe(false);
});

test("a declared FCS is taken off", async () => {
  expect(lengths(await read(pcap(0x24000001, [frame])))).toEqual([[60, 60]]);
  const interfaces = [4, 32, 0].map((length) => interfaceBlock(1, option(13, Buffer.of(length))));
  const packets = [
    packetBlock(0, 0n, frame),
    packetBlock(1, 0n, frame, 100),
    packetBlock(2, 0n, frame, 64, option(2, words(4 << 5))),
  ];
  expect(lengths(await read(section, ...interfaces, ...packets)).flat()).toEqual([60, 60, 64, 96, 60, 60]);
});

test("picoseconds round down, and a packet without a time takes its neighbor's", async () => {
  const simple = block(3, words(64), frame);
  const picoseconds = interfaceBlock(1, option(9, Buffer.of(12)));
  const { frames } = await read(section, picoseconds, simple, packetBlock(0, 5_000_000_007_999n, frame), simple);
  expect(frames).toMatchObject(Array(3).fill({ seconds: 5, nanoseconds: 7 }));
});

test.for([
  [127, "0000", /link type 127, which is unknown/],
  [9, "ff03 c021 0901", /no EtherType/],
])("link type %i: frames that cannot be converted are kept, with one warning", async ([linkType, packet, message]) => {
  const { frames, warnings } = await read(pcap(linkType, [hex(packet), hex(packet)]));
  expect(frames.flatMap(({ bytes }) => [...bytes.subarray(12, 14)])).toEqual([0x88, 0xb5, 0x88, 0xb5]);
  expect(warnings).toEqual([expect.stringMatching(message)]);
});

const samples = [
  pcap(1, [frame, frame, frame]),
  Buffer.concat([section, interfaceBlock(1), ...Array(3).fill(packetBlock(0, 0n, frame))]),
];

test("a file cut short yields its whole packets and one warning", async () => {
  for (const sample of samples) {
    for (const content of [
      sample.subarray(0, -1),
      sample.subarray(0, -70),
      gzipSync(sample, { level: 0 }).subarray(0, -20),
    ]) {
      const { frames, warnings } = await read(content);
      expect(frames).toHaveLength(2);
      expect(warnings).toEqual([expect.stringContaining("cut short")]);
    }
  }
});

test("errors name the place and the cause", async () => {
  await expect(read()).rejects.toThrow(/is empty/);
  await expect(read(Buffer.from("10.0.0.0/8\n"))).rejects.toThrow(/not a pcap or pcapng/);
  await expect(read(samples[1], packetBlock(4, 0n, frame))).rejects.toThrow(/after frame 3, .* interface 4/);
  await expect(read(samples[0], words(0, 0, 2 ** 31, 60))).rejects.toThrow(LimitError);
});

test("a mutated file gives sound frames or an InputError", slow, async () => {
  const links = [0, 9, 104, 107, 113, 276].flatMap((linkType, id) => [
    interfaceBlock(linkType, option(9, Buffer.of(9)), option(13, Buffer.of(4))),
    packetBlock(id, 1n << 60n, hex("1841 0300 80 000000 0800 4500")),
  ]);
  const seeds = [...samples, Buffer.concat([section, ...links, block(3, words(64), frame)])];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(fc.constantFrom(...seeds), edits, async (seed, changes) => {
    const bytes = Buffer.from(seed);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    const result = await read(bytes).catch((error) => error);
    if (result instanceof Error) return result instanceof InputError;
    return result.frames.every(
      (each) => each.bytes.length <= each.wireLength && each.nanoseconds >= 0 && each.nanoseconds < 1e9,
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 2000 });
});
