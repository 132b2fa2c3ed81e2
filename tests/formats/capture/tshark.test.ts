import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { CaptureWriter } from "../../../src/formats/capture/index.js";
import { needs, scratchFolder, shared, slow, tsharkFields } from "../../support/environment.js";
import { block, hex, interfaceBlock, option, packetBlock, readAll, section, words } from "./build.js";

const scratch = scratchFolder();
const FIELDS = ["frame.time_epoch", "ip.src", "ip.checksum", "ipv6.dst", "mpls.label", "vlan.id", "arp.opcode"];
const NO_REASSEMBLY = ["-o", "ip.defragment:false", "-o", "ipv6.defragment:false", "--disable-protocol", "tcp"];

/** What tshark finds in our conversion of the files must be what it finds in the files. */
async function expectSameAsTshark(paths) {
  const writer = new CaptureWriter(scratch("converted.pcapng"));
  const expected = [];
  for (const path of paths) {
    const own = ["frame.number", "frame.encap_type", "frame.len", "frame.cap_len"];
    const rows = tsharkFields(path, [...own, ...FIELDS], NO_REASSEMBLY).filter(([, linkType]) => linkType !== "");
    const { frames } = await readAll(path);
    expect(
      frames.map((frame) => [frame.number, frame.wireLength - frame.bytes.length]),
      path,
    ).toEqual(rows.map(([number, , length, captured]) => [+number, length - captured]));
    for (const frame of frames) writer.write(frame);
    expected.push(...rows.map((row) => row.slice(own.length)));
  }
  writer.commit();
  const found = tsharkFields(scratch("converted.pcapng"), FIELDS, NO_REASSEMBLY);
  // Simple packet blocks have no time.
  expect(found.map(([time, ...rest], index) => [expected[index][0] && time, ...rest])).toEqual(expected);
  return found;
}

test("every shared capture reads as tshark reads it", slow, async (context) => {
  needs(context, "shared", "tshark");
  const names = readdirSync(shared("data/captures"), { recursive: true }).filter((name) => /\.p?cap/.test(name));
  const rows = await expectSameAsTshark(names.map((name) => shared(`data/captures/${name}`)));
  expect(rows.length).toBeGreaterThan(9000);
});

const IPV4 = "4500001c 00010000 4011 66ce 0a000001 0a000002 9c409c41 00080000";
const IPV6 = `60000000 0008 1140 20010db8${"0".repeat(23)}1 20010db8${"0".repeat(23)}2 9c409c41 00080000`;
const MPLS = `00010140 ${IPV4}`;
const ETHERNET = `020000000009 020000000008 0800 ${IPV4}`;
const LINKS = {
  0: [`02000000 ${IPV4}`, `00000002 ${IPV4}`, `1e000000 ${IPV6}`, `18000000 ${IPV6}`],
  9: [`ff03 0021 ${IPV4}`, `0057 ${IPV6}`, `21 ${IPV4}`, `ff03 0281 ${MPLS}`],
  50: [`ff03 0021 ${IPV4}`, `0f00 0800 ${IPV4}`],
  51: [`1100 0001 001e 0021 ${IPV4}`],
  101: [IPV4, IPV6],
  104: [`0f00 0800 ${IPV4}`, `8f00 86dd ${IPV6}`, `0f00 8847 ${MPLS}`],
  107: [
    `1841 03cc ${IPV4}`,
    `1841 038e ${IPV6}`,
    `1841 0800 ${IPV4}`,
    `1841 8847 ${MPLS}`,
    `18400001 03cc ${IPV4}`,
    `1841 0300 80 000000 0800 ${IPV4}`,
    `1841 0300 80 0080c2 0007 ${ETHERNET}`,
    `1841 03cf 0021 ${IPV4}`,
  ],
  108: [`00000002 ${IPV4}`],
  113: [`0000 0001 0006 0200000000070000 0800 ${IPV4}`],
  228: [IPV4],
  229: [IPV6],
  276: [`86dd 0000 00000001 0001 00 06 0200000000070000 ${IPV6}`],
};

test("every link type becomes Ethernet", slow, async (context) => {
  needs(context, "tshark");
  const blocks = Object.entries(LINKS).flatMap(([linkType, packets], id) => [
    interfaceBlock(+linkType),
    ...packets.map((packet) => packetBlock(id, 1n, hex(packet))),
  ]);
  const rows = await expectSameAsTshark([scratch("links.pcapng", Buffer.concat([section, ...blocks]))]);
  expect(rows.filter(([, ipv4, , ipv6]) => ipv4 || ipv6)).toHaveLength(Object.values(LINKS).flat().length);
});

test("decimal and binary resolutions, time offsets and obsolete blocks", slow, async (context) => {
  needs(context, "tshark");
  const perSecond = new Map([0, 3, 6, 7, 9].map((digits) => [digits, 10n ** BigInt(digits)])).set(0x94, 1n << 20n);
  const blocks = [...perSecond].flatMap(([resolution, ticks], id) => [
    interfaceBlock(1, option(9, Buffer.of(resolution)), option(14, words(1000, 0))),
    ...[-1n, 0n, 1n, 12_345n].map((step) => packetBlock(id, 1_700_000_000n * ticks + step, hex(ETHERNET), 1514)),
  ]);
  const obsolete = block(2, words(0x70002, 1, 2, 42, 42), hex(ETHERNET));
  await expectSameAsTshark([scratch("times.pcapng", Buffer.concat([section, ...blocks, obsolete]))]);
});
