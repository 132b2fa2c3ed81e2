import fc from "fast-check";
import { expect, test } from "vitest";
import { formatPrefix, networkOf, parseIpv6 } from "../../src/wire/address.js";
import { formatAsPath, prependAs } from "../../src/wire/bgp/as-path.js";
import { foldAs4, unfoldAs4 } from "../../src/wire/bgp/attributes.js";
import { describeBgp } from "../../src/wire/bgp/describe.js";
import { Framer } from "../../src/wire/bgp/framing.js";
import { emitBgp, parseBgp } from "../../src/wire/bgp/message.js";
import { BgpError } from "../../src/wire/bgp/notification.js";
import { buildOpen } from "../../src/wire/bgp/open.js";
import { packAnnouncements, packWithdrawals } from "../../src/wire/bgp/update.js";
import { formatHex } from "../../src/wire/bytes.js";
import { hex } from "../formats/capture/build.js";

const WIDE = { fourOctetAs: true };
const NARROW = { fourOctetAs: false };
const SEEDED = { seed: 179, numRuns: 200 };

function parse(bytes, dialect = WIDE) {
  const framer = new Framer();
  framer.push(bytes);
  const framed = framer.next();
  return framed && parseBgp(framed, dialect);
}

const word = fc.integer({ min: 0, max: 2 ** 32 - 1 });
const some = (item) => fc.array(item, { minLength: 1, maxLength: 5 });
const ipv6 = fc.uint8Array({ minLength: 16, maxLength: 16 });
const prefix4 = fc.record({ address: word, length: fc.nat(32) }).map(networkOf);
const prefix6 = fc.record({ address: ipv6, length: fc.nat(128) }).map(networkOf);
const asPath = fc.array(fc.record({ type: fc.constantFrom("set", "sequence"), asns: some(fc.oneof(word, fc.nat(9))) }));
const family = { afi: fc.constant(2), safi: fc.constant(1), prefixes: fc.array(prefix6) };
const attributes = fc.record(
  {
    origin: fc.constantFrom("igp", "egp", "incomplete"),
    asPath,
    nextHop: word,
    med: word,
    localPref: word,
    atomicAggregate: fc.constant(true),
    aggregator: fc.record({ as: word, address: word }),
    communities: fc.array(word, { minLength: 1, maxLength: 100, size: "max" }),
    originatorId: word,
    clusterList: some(word),
    reach: fc.record({ ...family, nextHop: ipv6 }),
    unreach: fc.record(family),
    extendedCommunities: some(fc.tuple(word, word)),
    largeCommunities: some(fc.tuple(word, word, word)),
    unknown: fc.tuple(fc.record({ flags: fc.constantFrom(0x80, 0xe0), code: fc.constant(99), value: fc.uint8Array() })),
  },
  { requiredKeys: ["origin", "asPath", "nextHop"] },
);
const message = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({
      type: fc.constant("update"),
      withdrawn: fc.array(prefix4),
      attributes,
      announced: fc.array(prefix4),
    }),
  },
  fc.tuple(word, fc.nat(65535), word).map((fields) => buildOpen(...fields, [{ afi: 2, safi: 1 }])),
  fc.record({ type: fc.constant("notification"), code: fc.nat(255), subcode: fc.nat(255), data: fc.uint8Array() }),
  fc.record({ type: fc.constant("route-refresh"), afi: fc.nat(2), subtype: fc.nat(2), safi: fc.nat(2) }),
  fc.constant({ type: "keepalive" }),
);

test("an OPEN from a four-octet AS is these bytes", () => {
  const bytes = emitBgp(buildOpen(65536, 90, 0xc0000201, [{ afi: 1, safi: 1 }]), WIDE);
  const expected = "002d 01 04 5ba0 005a c0000201 10 020e 010400010001 0200 410400010000";
  expect(formatHex(bytes)).toBe("ff".repeat(16) + expected.replaceAll(" ", ""));
});

test("every message survives a round trip", () => {
  fc.assert(
    fc.property(message, (sent) => void expect(parse(emitBgp(sent, WIDE))).toEqual(sent)),
    SEEDED,
  );
});

test("a stream gives the same messages however it is cut", () => {
  const property = fc.property(some(message), fc.integer({ min: 1, max: 60 }), (sent, step) => {
    const stream = Buffer.concat(sent.map((each) => emitBgp(each, WIDE)));
    const [framer, received] = [new Framer(), []];
    for (let at = 0; at < stream.length; at += step) {
      framer.push(stream.subarray(at, at + step));
      for (let framed = framer.next(); framed; framed = framer.next()) received.push(parseBgp(framed, WIDE));
    }
    expect(received).toEqual(sent);
  });
  fc.assert(property, { ...SEEDED, numRuns: 50 });
});

test("a mutated message is read or raises an error with a NOTIFICATION", () => {
  const property = fc.property(
    message,
    some(fc.tuple(fc.nat(), fc.nat(255))),
    fc.boolean(),
    (sent, edits, fourOctetAs) => {
      const bytes = emitBgp(sent, WIDE);
      for (const [at, value] of edits) bytes[16 + (at % (bytes.length - 16))] = value;
      try {
        const parsed = parse(bytes, { fourOctetAs });
        if (parsed) JSON.stringify(describeBgp(parsed));
      } catch (error) {
        expect(error).toBeInstanceOf(BgpError);
      }
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});

test("four-octet AS numbers cross a two-octet speaker that adds its own", () => {
  const property = fc.property(asPath, word, (path, as) => {
    const sent = { origin: "igp", asPath: path, nextHop: 1, aggregator: { as, address: 7 } };
    const update = { type: "update", withdrawn: [], attributes: unfoldAs4(sent, NARROW), announced: [] };
    const old = parse(emitBgp(update, NARROW), NARROW).attributes;
    const received = foldAs4({ ...old, asPath: prependAs(old.asPath, 64500) }, NARROW);
    expect(formatAsPath(received.asPath)).toBe(formatAsPath(prependAs(path, 64500)));
    expect(received.aggregator).toEqual(sent.aggregator);
  });
  fc.assert(property, SEEDED);
});

const [ORIGIN, PATH, NEXT_HOP] = ["40010100", "4002060201 0000fde8", "400304 c0000201"];
const GOOD = ORIGIN + PATH + NEXT_HOP;

function outcomeOf(attributeHex, nlri = "18 cb0071", dialect = WIDE) {
  const list = hex(attributeHex);
  const body = Buffer.concat([Buffer.of(0, 0, 0, list.length), list, hex(nlri)]);
  try {
    return parseBgp({ code: 2, body }, dialect).faults?.[0].action ?? "accept";
  } catch ({ notification }) {
    return `reset ${notification.code}/${notification.subcode}`;
  }
}

test.each([
  ["nothing wrong", GOOD, "accept"],
  ["an undefined origin", `40010103${PATH}${NEXT_HOP}`, "withdraw"],
  ["an origin flagged optional", `c0010100${PATH}${NEXT_HOP}`, "withdraw"],
  ["an empty path segment", `${ORIGIN}4002020200${NEXT_HOP}`, "withdraw"],
  ["no next hop", ORIGIN + PATH, "withdraw"],
  ["a MED of five bytes", `${GOOD}800405 0000000000`, "withdraw"],
  ["an empty list of communities", `${GOOD}c00800`, "withdraw"],
  ["an attribute that overruns the list", `${GOOD}c00808 00000001`, "withdraw"],
  ["a short aggregator", `${GOOD}c00702 0001`, "discard"],
  ["an atomic aggregate with a value", `${GOOD}400601 00`, "discard"],
  ["a repeated origin", GOOD + ORIGIN, "discard"],
  ["an unknown optional attribute", `${GOOD}c06301 00`, "accept"],
  ["an unknown well-known attribute", `${GOOD}406301 00`, "reset 3/2"],
  ["a repeated MP_UNREACH_NLRI", `${GOOD}800f03 000201 800f03 000201`, "reset 3/1"],
  ["an IPv6 next hop of five bytes", `${GOOD}800e0a 000201 05 0000000000 00`, "reset 3/9"],
])("RFC 7606, %s", (_, list, outcome) => {
  expect(outcomeOf(list)).toBe(outcome);
});

test("RFC 7606, errors that depend on more than the attributes", () => {
  expect(outcomeOf(GOOD, "21 cb00710000")).toBe("reset 3/10");
  expect(outcomeOf("40010103", "")).toBe("reset 3/1");
  expect(outcomeOf(`${GOOD}400501 00`)).toBe("withdraw");
  expect(outcomeOf(`${GOOD}400501 00`, undefined, { ...WIDE, external: true })).toBe("accept");
});

test.each([
  [4, prefix4, 1],
  [6, prefix6, parseIpv6("2001:db8::1")],
])("IPv%i routes are packed into full messages", (_, prefix, nextHop) => {
  const prefixes = fc.sample(prefix, { seed: 1, numRuns: 3000 });
  const sent = [
    packAnnouncements(prefixes, { origin: "igp", asPath: [] }, nextHop, WIDE),
    packWithdrawals(prefixes, WIDE),
  ];
  for (const updates of sent) {
    const messages = updates.map((update) => emitBgp(update, WIDE));
    for (const { length } of messages.slice(0, -1)) expect(length).toBeGreaterThan(4096 - 18);
    const carried = messages
      .map((bytes) => parse(bytes))
      .flatMap(
        ({ announced, withdrawn, attributes: { reach, unreach } }) =>
          (reach ?? unreach)?.prefixes ?? [...announced, ...withdrawn],
      );
    expect(carried.map(formatPrefix)).toEqual(prefixes.map(formatPrefix));
  }
  expect(packAnnouncements(prefixes, { communities: Array(1020).fill(1) }, nextHop, WIDE)).toBeUndefined();
});
