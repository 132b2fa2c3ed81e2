import fc from "fast-check";
import { expect, test } from "vitest";
import { MalformedError } from "../../src/wire/bytes.js";
import { describeOspf } from "../../src/wire/ospf/describe.js";
import { emitLsa, hasValidChecksum, parseLsaHeader } from "../../src/wire/ospf/lsa.js";
import { emitOspf, parseOspf } from "../../src/wire/ospf/packet.js";
import { emitRouterLsa, parseRouterLsa } from "../../src/wire/ospf/routing-lsas.js";
import { emitTeLsa, parseTeLsa } from "../../src/wire/ospf/te-lsa.js";

const [u8, u16, u32] = [8, 16, 32].map((bits) => fc.integer({ min: 0, max: 2 ** bits - 1 }));
const record = (fields, options = {}) => fc.record(fields, { noNullPrototype: true, ...options });
const list = (item) => fc.array(item, { maxLength: 4 });
const bandwidth = u16.map((value) => value * 2 ** 20);
const byPriority = fc.array(bandwidth, { minLength: 8, maxLength: 8 });

const routerLsa = record({
  flags: u8,
  links: list(record({ type: fc.nat(4), id: u32, data: u32, metric: u16, ipcc: fc.boolean(), fromT: fc.boolean() })),
});
const teLink = record(
  {
    ...{ linkType: u8, linkId: u32, localAddresses: list(u32), remoteAddresses: list(u32), metric: u32 },
    ...{ maxBandwidth: bandwidth, maxReservable: bandwidth, unreserved: byPriority, adminGroup: u32 },
    ...{ identifiers: fc.tuple(u32, u32), protection: u8, srlgs: list(u32) },
    capability: record({ switching: u8, encoding: u8, maxLspBandwidth: byPriority, minLspBandwidth: bandwidth }),
  },
  { requiredKeys: [] },
);
const teLsa = record({ routerAddress: u32, links: list(teLink) }, { requiredKeys: ["links"] });
const header = record({ type: u8, id: u32, router: u32, age: u16, options: u8, sequence: fc.integer() });
const lsa = fc.oneof(
  fc.tuple(header, routerLsa).map(([fields, body]) => emitLsa({ ...fields, type: 1 }, emitRouterLsa(body))),
  fc.tuple(header, teLsa).map(([fields, body]) => emitLsa({ ...fields, type: 10, id: 0x01000001 }, emitTeLsa(body))),
  fc.tuple(header, fc.uint8Array()).map(([fields, body]) => emitLsa({ ...fields, type: fields.type % 6 }, body)),
);
const headers = list(lsa.map((bytes) => parseLsaHeader(bytes)));
const typed = (type, fields) => record({ type: fc.constant(type), ...fields });
const body = fc.oneof(
  typed("hello", {
    ...{ mask: u32, helloInterval: u16, deadInterval: u32, options: u8, priority: u8 },
    ...{ designatedRouter: u32, backupRouter: u32, neighbors: list(u32) },
  }),
  typed("database-description", { mtu: u16, options: u8, flags: u8, sequence: u32, headers }),
  typed("link-state-request", { keys: list(record({ type: u8, id: u32, router: u32 })) }),
  typed("link-state-update", { lsas: list(lsa) }),
  typed("link-state-ack", { headers }),
);

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 89, numRuns: 200 });

test("packets survive a round trip", () => {
  check(u32, u32, body, (routerId, area, body) => {
    const parsed = parseOspf(new Uint8Array(emitOspf(routerId, area, body)));
    expect(parsed).toEqual({ routerId, area, authType: 0, checksumValid: true, body });
  });
});

test("LSA bodies survive a round trip", () => {
  check(routerLsa, teLsa, (router, te) => {
    expect(parseRouterLsa(emitRouterLsa(router))).toEqual(router);
    expect(parseTeLsa(emitTeLsa(te))).toEqual(te);
  });
});

test("an LSA's checksum catches a flipped bit anywhere but in the age", () => {
  check(lsa, fc.nat(), fc.nat(7), (bytes, place, bit) => {
    expect(hasValidChecksum(bytes)).toBe(true);
    const at = place % bytes.length;
    expect(hasValidChecksum(bytes.with(at, bytes[at] ^ (1 << bit)))).toBe(at < 2);
  });
});

test("a changed or cut packet is described or refused as malformed, and nothing else", () => {
  check(body, list(fc.tuple(fc.nat(), u8)), fc.nat(3), (body, changes, cut) => {
    const bytes = emitOspf(1, 0, body);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    try {
      expect(describeOspf(bytes.subarray(0, bytes.length - (cut === 3 ? 5 : 0))).type).toBeTypeOf("string");
    } catch (error) {
      expect(error).toBeInstanceOf(MalformedError);
    }
  });
});

test("the peer model's bits are the top two of the link type", () => {
  const link = { type: 1, id: 0xc0000201, data: 0x0a000001, metric: 7 };
  const hex = (bits) => Buffer.from(emitRouterLsa({ flags: 2, links: [{ ...link, ...bits }] })).toString("hex");
  expect(hex({})).toBe("02000001c00002010a00000101000007");
  expect([hex({ ipcc: true }), hex({ fromT: true })].map((text) => text.slice(24, 26))).toEqual(["81", "41"]);
});
