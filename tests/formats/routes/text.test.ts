import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../src/errors.js";
import { parsePrefix } from "../../../src/wire/address.js";
import { parsePrefixInto } from "../../../src/wire/prefix-scan.js";
import { PrefixKey } from "../../../src/wire/prefix-set.js";
import { scratchFolder } from "../../support/environment.js";
import { tableOf } from "./table.js";

const file = scratchFolder();
const read = (content, peer?) => tableOf(file("routes", content), peer);

const PLAIN = "10.0.0.0/8 7\n172.16.0.0/12\n2001:db8:a::/48 fe80::a\n192.0.2.1 198.51.100.1\n";
const TABLE = { "10.0.0.0/8": "7", "172.16.0.0/12": "-", "2001:db8:a::/48": "fe80::a", "192.0.2.1/32": "198.51.100.1" };
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

test.each(
  Object.entries({
    "a plain list": PLAIN,
    gzip: gzipSync(PLAIN),
    "a byte-order mark": `\ufeff${PLAIN}`,
    "UTF-16": utf16(PLAIN),
    "big-endian UTF-16 that starts like an MRT header": utf16(`#\r\n${PLAIN}`).swap16(),
    CRLF: PLAIN.replaceAll("\n", "\r\n"),
    "blank lines and comments": `; one\n\n${PLAIN.replace("7\n", "7 # two\n \n  # three\n").replace("::a\n", "::a ; four\n")}`,
    tabs: PLAIN.replaceAll(" ", "\t"),
    commas: PLAIN.replaceAll(" ", ", "),
    semicolons: PLAIN.replaceAll(" ", ";"),
    "upper-case hex": PLAIN.toUpperCase(),
    colors: PLAIN.replace("10.0.0.0/8", "\x1b[35m10.0.0.0/8\x1b[0m"),
    "a netmask": PLAIN.replace("/8", "/255.0.0.0"),
    "a later route to the same prefix": `10.0.0.0/8 99\n${PLAIN}`,
    CSV: `prefix,next_hop\n${PLAIN.replaceAll(" ", ",")}`,
    "aligned columns": `Network Next Hop\n${PLAIN}`,
    "a spreadsheet with a title and other columns": `Routes of r1\n\nNote;"Next Hop";Destination;Length
"a; b";7;10.0.0.0;8\n;;172.16.0.0;12\n;fe80::a;2001:db8:a::;48\n;;;\nlast;198.51.100.1;192.0.2.1;32`,
  }),
)("%s gives the same table", async (_, content) => {
  expect(await read(content)).toEqual({ table: TABLE, warnings: [] });
});

test("the output of ip route", async () => {
  const { table, warnings } = await read(`default via 192.0.2.9 dev wlan0 proto dhcp metric 600
default via 192.0.2.1 dev eth0 proto dhcp src 192.0.2.5 metric 100
10.1.0.0/16 proto bird metric 32
\tnexthop via 192.0.2.2 dev eth0 weight 1
\tnexthop via 192.0.2.3 dev eth0 weight 1
10.2.0.0/16 via inet6 fe80::2 dev eth0
blackhole 10.3.0.0/16
192.0.2.0/24 dev eth0 proto kernel scope link src 192.0.2.5 linkdown
192.0.2.77 via 192.0.2.1 dev eth0
local 192.0.2.5 dev eth0 table local proto kernel scope host src 192.0.2.5
default dev wg0 metric 1024 pref medium
`);
  expect(table).toEqual({
    "0.0.0.0/0": "192.0.2.1",
    "10.1.0.0/16": "192.0.2.2",
    "10.2.0.0/16": "fe80::2",
    "10.3.0.0/16": "drop",
    "192.0.2.0/24": "-",
    "192.0.2.77/32": "192.0.2.1",
    "::/0": "-",
  });
  expect(warnings).toEqual([expect.stringMatching(/routes:10: left out/)]);
});

describe("the output of bgpdump -m", () => {
  const announce = (peer, prefix, path) =>
    `BGP4MP|1|A|10.0.0.${peer}|6500${peer}|${prefix}|${path}|IGP|10.9.9.${peer}|0|0||NAG||\n`;
  const withdraw = (peer, prefix) => `BGP4MP|2|W|10.0.0.${peer}|6500${peer}|${prefix}\n`;
  const [kept, tied, fallen, gone] = ["1.0.0.0/8", "2.0.0.0/8", "3.0.0.0/8", "4.0.0.0/8"];
  const stream = [
    ...[kept, fallen, gone].flatMap((prefix) => [announce(1, prefix, "1 2 3"), announce(2, prefix, "1 {2,3,4}")]),
    announce(2, tied, "1 2"),
    announce(1, tied, "(7 8) 3 4"),
    withdraw(2, fallen),
    withdraw(1, gone),
    withdraw(2, gone),
    "BGP4MP|3|STATE|10.0.0.1|65001|1|2\n",
  ].join("");

  test("keeps the shortest path, then the lowest peer, until the last peer withdraws", async () => {
    expect((await read(stream)).table).toEqual({ [kept]: "10.9.9.2", [tied]: "10.9.9.1", [fallen]: "10.9.9.1" });
  });

  test.each(["10.0.0.2", "65002", "AS65002"])("follows the peer %s", async (peer) => {
    expect((await read(stream, peer)).table).toEqual({ [kept]: "10.9.9.2", [tied]: "10.9.9.2" });
  });

  test("lists the peers when the one asked for is missing", async () => {
    await expect(read(stream, "10.0.0.3")).rejects.toThrow(
      "no peer 10.0.0.3; its peers are 10.0.0.1 (AS65001), 10.0.0.2",
    );
  });
});

test("a heading line that names no next hop among other columns gets a warning", async () => {
  expect(await read("prefix,uplink\n10.0.0.0/8,7\n")).toEqual({
    table: { "10.0.0.0/8": "-" },
    warnings: [expect.stringContaining('routes:1: the column "uplink" is not read')],
  });
});

test("host bits get a warning that names the line, and many get a count", async () => {
  const { table, warnings } = await read(`# first\n${"10.1.2.3/8 1\n".repeat(25)}`);
  expect(table).toEqual({ "10.0.0.0/8": "1" });
  expect(warnings[0]).toMatch(/routes:2: the prefix has host bits set; read as 10.0.0.0\/8/);
  expect(warnings.slice(20)).toEqual([expect.stringContaining("5 more prefixes with host bits set")]);
});

test.each([
  ["10.0.0.0/8\n10.0.0.0/33\n", /routes:2: "10.0.0.0\/33" has a bad length; give one from 0 to 32/],
  ["10.0.0.256/24\nprefix\n", /routes:1: "10.0.0.256\/24" is not a prefix/],
  ["10.0.0.0/8\nhello\n", /routes:2: "hello" is not a prefix/],
  ["to 11.0.0.0/8\n10.0.0.0/8\n", /routes:1: "to" is not a prefix/],
  ["10.0.0.0/8 eth0\n", /routes:1: "eth0" is not a next hop/],
  ["10.0.0.0/8 1 2\n", /routes:1: "2" follows the next hop/],
  ["prefix,hop\n10.0.0.0/8,1,2\n", /routes:2: there are 3 cells under 2 headings/],
  ["10.0.0.0/8 via nowhere\n", /routes:1: "nowhere" is not a gateway/],
  ["BGP4MP|1|A|10.0.0.1|1|10.0.0.0/8|1 2\n", /routes:1: this is not a whole announcement/],
])("%j is refused", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test("the quick prefix parser agrees with the general one", () => {
  const piece = fc.constantFrom(
    "0",
    "1",
    "32",
    "255",
    "256",
    "0001",
    "aB",
    "fffff",
    ".",
    ":",
    "::",
    "/",
    "1.2.3.",
    "a:b:c:",
  );
  const property = fc.property(fc.array(piece, { maxLength: 6 }), fc.nat(130), (pieces, length) => {
    const [text, key] = [`${pieces.join("")}/${length}`, new PrefixKey()];
    expect(parsePrefixInto(text, key) ? key.prefix : undefined).toEqual(parsePrefix(text));
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});

test("a damaged line gives a table or an InputError, never a crash", async () => {
  const sample = `${PLAIN}default via 10.0.0.1 metric 5\nBGP4MP_AP|1|A|::1|1|::/0|4|1 2|IGP|::2|\nnet,len\n1.0.0.0,8\n`;
  const cut = fc.asyncProperty(
    fc.nat(sample.length),
    fc.nat(12),
    fc.string({ maxLength: 2 }),
    async (at, length, text) => {
      const outcome = await read(sample.slice(0, at) + text + sample.slice(at + length)).catch((error) => error);
      expect(outcome instanceof InputError || "table" in outcome).toBe(true);
    },
  );
  await fc.assert(cut, { seed: 1, numRuns: 300 });
});
