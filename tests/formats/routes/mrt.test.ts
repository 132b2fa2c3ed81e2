import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../../src/errors.js";
import { readRouteChanges } from "../../../src/formats/routes.js";
import { addressBytes, formatAddress, parseAddress } from "../../../src/wire/address.js";
import { needs, scratchFolder, shared, slow } from "../../support/environment.js";
import { tableOf } from "./table.js";

const file = scratchFolder();
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const sized = (bytes, text) =>
  `${hex(text)
    .length.toString(16)
    .padStart(2 * bytes, "0")} ${text}`;
const record = (typeAndSubtype, body) => hex(`50000000 ${typeAndSubtype} ${sized(4, body)}`);

// Peer 10.0.0.1 of AS 1 has 10.0.0.0/8 by a path of two, and peer 10.0.0.2 of AS 2 by a path of one.
const PEERS = record("000d 0001", "00000000 0000 0002  00 00000001 0a000001 0001  02 00000002 0a000002 00000002");
const entry = (peer, path, hop) => `${peer} 00000000 ${sized(2, `4002 ${sized(1, path)} 400304 ${hop}`)}`;
const RIB = record(
  "000d 0002",
  `00000000 08 0a 0002 ${entry("0000", "0202 00000001 00000009", "c0000201")} ${entry("0001", "0201 00000002", "c0000202")}`,
);
// In a BGP4MP_ET record, the second peer withdraws it and announces 2001:db8::/32.
const REACH = `800e ${sized(1, "0002 01 10 20010db8000000000000000000000002 00 20 20010db8")}`;
const UPDATE = record(
  "0011 0004",
  `00000007 00000002 00000064 0000 0001 0a000002 0a000064 ${"ff".repeat(16)} 0036 02 0002 080a ${sized(2, REACH)}`,
);
const DUMP = Buffer.concat([PEERS, RIB, UPDATE]);

test("a table dump gives the best path, and updates after it are applied", async () => {
  expect((await tableOf(file("rib", Buffer.concat([PEERS, RIB])))).table).toEqual({ "10.0.0.0/8": "192.0.2.2" });
  expect((await tableOf(file("all", DUMP))).table).toEqual({
    "10.0.0.0/8": "192.0.2.1",
    "2001:db8::/32": "2001:db8::2",
  });
  expect((await tableOf(file("all", DUMP), "10.0.0.2")).table).toEqual({ "2001:db8::/32": "2001:db8::2" });
});

test("a file cut short gives its whole records and a warning", async () => {
  for (const lost of [1, UPDATE.length - 3]) {
    const { table, warnings } = await tableOf(file("cut", DUMP.subarray(0, -lost)));
    expect(table).toEqual({ "10.0.0.0/8": "192.0.2.2" });
    expect(warnings).toEqual([expect.stringMatching(/record 3 at byte \d+ is cut short; using the 2 whole records/)]);
  }
});

test("a damaged record is left out whole, with a warning", async () => {
  const damaged = Buffer.from(UPDATE).fill(200, UPDATE.length - 5, UPDATE.length - 4);
  const { table, warnings } = await tableOf(file("damaged", Buffer.concat([PEERS, RIB, damaged])));
  expect(table).toEqual({ "10.0.0.0/8": "192.0.2.2" });
  expect(warnings).toEqual([expect.stringMatching(/record 3 .* is left out: a prefix is 200 bits long/)]);
});

test("a mutated dump gives a table or an InputError, never a crash", slow, async () => {
  const changes = fc.array(fc.tuple(fc.nat(DUMP.length - 1), fc.nat(255)), { maxLength: 3 });
  const property = fc.asyncProperty(changes, async (list) => {
    const bytes = Object.assign(Buffer.from(DUMP), Object.fromEntries(list));
    const outcome = await tableOf(file("mutated", bytes)).catch((error) => error);
    expect(outcome instanceof InputError || "table" in outcome).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

/** Replays bgpdump's lines by the documented rule, without our reader. */
function replay(lines) {
  const paths = new Map();
  for (const fields of lines) {
    const [id] = fields[0].endsWith("_AP") ? fields.splice(6, 1) : ["0"];
    const [, , event, peer, , prefix, path = "", , hop] = fields;
    const offered = paths.set(prefix, paths.get(prefix) ?? new Map()).get(prefix);
    const source = `${peer.includes(":") ? 6 : 4}${Buffer.from(addressBytes(parseAddress(peer))).toString("hex")}${id.padStart(10)}`;
    if (event === "W") offered.delete(source);
    else offered.set(source, `${`${path.split(" ").filter(Boolean).length}`.padStart(4)}${source}|${hop}`);
  }
  const shown = (hop) => (hop === "255.255.255.255" ? "-" : formatAddress(parseAddress(hop)));
  const canonical = (prefix) => prefix.replace(/^[^/]+/, (address) => formatAddress(parseAddress(address)));
  const left = [...paths].filter(([, offered]) => offered.size > 0);
  return left
    .map(([prefix, offered]) => `${canonical(prefix)} ${shown([...offered.values()].sort()[0].split("|")[1])}`)
    .sort();
}

test("every real dump agrees with bgpdump, and so does bgpdump's text", slow, async (context) => {
  needs(context, "shared", "bgpdump");
  const names = readdirSync(shared("data/mrt")).filter((name) => !name.includes("expected"));
  expect(names.length).toBeGreaterThan(10);
  for (const name of names) {
    const path = shared(`data/mrt/${name}`);
    const text = spawnSync("bgpdump", ["-m", path], { encoding: "utf8", maxBuffer: 2 ** 30 }).stdout;
    const lines = text.match(/^.*\|[ABW]\|.*$/gm).map((line) => line.split("|"));
    const expected = replay(lines).join("\n");
    for (const source of lines.length < 50_000 ? [path, file("text", text)] : [path]) {
      const listed = Object.entries((await tableOf(source)).table).map((route) => route.join(" "));
      expect(listed.sort().join("\n") === expected, `${name} as ${source}`).toBe(true);
    }
    if (lines.length < 50_000) {
      expect((await readRouteChanges(path, { warn: () => {} })).indices.length, name).toBe(lines.length);
    }
  }
});
