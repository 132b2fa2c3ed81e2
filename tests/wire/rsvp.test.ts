import fc from "fast-check";
import { expect, test } from "vitest";
import { readCapture } from "../../src/formats/capture/index.js";
import { MalformedError } from "../../src/wire/bytes.js";
import { parseEthernet } from "../../src/wire/ethernet.js";
import { parseIp } from "../../src/wire/ip.js";
import { describeRsvp } from "../../src/wire/rsvp/describe.js";
import { emitRsvp, hasGoodChecksum, MessageType, parseRsvp } from "../../src/wire/rsvp/message.js";
import { needs, shared, slow, tsharkFields } from "../support/environment.js";

const [u8, u16, u32] = [8, 16, 32].map((bits) => fc.nat(2 ** bits - 1));
const rate = fc.float({ min: 0, noNaN: true });
const bytes = (words) => fc.uint8Array({ minLength: 4 * words, maxLength: 4 * words });
const of = (kinds, fields) => fc.record({ kind: fc.constantFrom(...kinds.split(" ")), ...fields });
const hop = fc.oneof(
  of("address", { address: u32, prefixLength: u8, loose: fc.boolean(), flags: u8 }),
  of("interface", { router: u32, interfaceId: u32, loose: fc.boolean(), flags: u16 }),
  of("other", { type: fc.constant(32), loose: fc.boolean(), body: fc.uint8Array({ minLength: 2, maxLength: 2 }) }),
);
const object = fc.oneof(
  of("session", { endpoint: u32, callId: u16, tunnelId: u16, extendedId: u32 }),
  of("error", { node: u32, flags: u8, code: u8, value: u16 }),
  of("sender filter", { address: u32, lspId: u16 }),
  of("explicitRoute recordRoute excludeRoute", { hops: fc.array(hop) }),
  of("label generalizedLabel upstreamLabel", { words: fc.array(u32) }),
  of("attribute", { setupPriority: u8, holdPriority: u8, flags: u8, name: fc.string({ unit: "grapheme" }) }),
  of("tspec flowspec", {
    service: u8,
    rate,
    burst: rate,
    peak: rate,
    minPolicedUnit: u32,
    maxPacketSize: u32,
    more: bytes(3),
  }),
  of("sonetTspec sonetFlowspec", { signalType: u8, components: u16 }),
  of("ethernetTspec ethernetFlowspec", { mtu: u16, rate, burst: rate, excessRate: rate, excessBurst: rate }),
  of("coreOffer", { room: fc.array(rate) }),
  of("other", { classNumber: fc.constant(200), cType: u8, body: bytes(2) }),
);
const message = fc.record({ type: fc.integer({ min: 1, max: 7 }), ttl: u8, objects: fc.array(object) });

test("a message comes back as it was written, with a good checksum", () => {
  const property = fc.property(message, (sent) => {
    expect(parseRsvp(emitRsvp(sent))).toEqual(sent);
    expect(hasGoodChecksum(emitRsvp(sent))).toBe(true);
  });
  fc.assert(property, { numRuns: 300, seed: 1 });
});

test("a changed or cut message is read or called malformed, and nothing else", () => {
  const outcomes = new Set();
  const property = fc.property(message, fc.array(fc.tuple(u16, u8)), fc.nat(3), (sent, changes, cut) => {
    const changed = emitRsvp(sent);
    for (const [at, value] of changes.slice(0, 3)) changed[at % changed.length] = value;
    try {
      outcomes.add(describeRsvp(changed.subarray(0, cut === 3 ? -4 : undefined)).checksum);
    } catch (error) {
      expect(error).toBeInstanceOf(MalformedError);
      outcomes.add("malformed");
    }
  });
  fc.assert(property, { numRuns: 1000, seed: 2 });
  expect([...outcomes].sort()).toEqual(["bad", "good", "malformed"]);
});

test("a bundle lists its messages", () => {
  const bundled = [MessageType.Path, MessageType.Resv].map((type) => emitRsvp({ type, ttl: 1, objects: [] }));
  const described = describeRsvp(emitRsvp({ type: MessageType.Bundle, ttl: 1, objects: [], bundled }));
  expect(described.bundled.map(({ type }) => type)).toEqual(["Path", "Resv"]);
});

const FIELDS = {
  "rsvp.object": ({ classNumber }) => classNumber,
  "rsvp.session.ip": ({ endpoint }) => endpoint,
  "rsvp.session.tunnel_id": ({ tunnelId }) => tunnelId,
  "rsvp.sender.lsp_id": ({ lspId }) => lspId,
  "rsvp.hop.neighbor_address_ipv4": ({ kind, address }) => (kind === "hop" ? address : undefined),
  "rsvp.refresh_interval": ({ refreshMs }) => refreshMs,
  "rsvp.label.label": ({ words }) => words,
  "rsvp.session_attribute.name": ({ name }) => name,
  "rsvp.ero_rro_subobjects.ipv4_hop": ({ hops }) => hops?.map(({ address }) => address),
  "rsvp.tspec.token_bucket_rate": ({ kind, rate }) => (kind === "tspec" ? rate : undefined),
  "rsvp.flowspec.token_bucket_rate": ({ kind, rate }) => (kind === "flowspec" ? rate : undefined),
};

test.for(["mpls-te.cap", "mpls-twolevel.cap", "rsvp-PATH-RESV.pcap"])(
  "%s reads as in tshark, and survives being written again",
  slow,
  async (name, context) => {
    needs(context, "shared", "tshark");
    const file = shared(`data/captures/${name}`);
    const rows = [];
    for await (const frames of readCapture(file, () => {})) {
      for (const frame of frames) {
        const { etherType, payload } = parseEthernet(frame.bytes);
        const packet = etherType === 0x0800 ? parseIp(payload) : undefined;
        if (packet?.protocol !== 46) continue;
        const { type, objects } = describeRsvp(packet.payload);
        const values = Object.values(FIELDS).map((read) => objects.flatMap((item) => read(item) ?? []).join());
        rows.push([`${frame.number}`, `${MessageType[type]}`, ...values]);
        expect(parseRsvp(emitRsvp(parseRsvp(packet.payload)))).toEqual(parseRsvp(packet.payload));
      }
    }
    expect(rows.length).toBeGreaterThan(0);
    expect(rows).toEqual(tsharkFields(file, ["frame.number", "rsvp.msg", ...Object.keys(FIELDS)], ["-Y", "rsvp"]));
  },
);
