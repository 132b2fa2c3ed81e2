import fc from "fast-check";
import { expect, test } from "vitest";
import { emitUpdate, parseUpdate } from "../../src/wire/bgp/update.js";
import { bandwidthOf, withBandwidth } from "../../src/wire/bgp-extensions.js";
import { formatHex, MalformedError } from "../../src/wire/bytes.js";
import { emitState, fromUpdate, parseStates, toUpdate } from "../../src/wire/obgp.js";

const dialect = { fourOctetAs: true, external: true };
const overTheWire = (update) => parseUpdate(emitUpdate(update, dialect), dialect);
const id = { as: 4_200_000_000, serial: 7 };

test.each([
  { type: "announce", destination: 0xc0000201, asPath: [64501, 70000], multiplicity: [5, 0, 2], state: [1, 0, 0] },
  { type: "withdraw", destination: 0xc0000201 },
  { type: "setup", id, destination: 0xc0000201, wavelength: 2, twoWay: true },
  { type: "accept", id },
  { type: "refuse", id },
  { type: "teardown", id },
])("$type survives the wire", (message) => {
  const update = overTheWire(toUpdate(message, 0x0a000001));
  expect(update.faults).toBeUndefined();
  expect(fromUpdate(update, 3)).toEqual([message]);
});

test("path state is a destination and its pairs", () => {
  const state = { destination: 0xc0000201, counts: [4, 0, 2] };
  expect(formatHex(emitState(state))).toBe("c0000201" + "0002" + "0004" + "0202");
  expect(parseStates(emitState(state), 3)).toEqual([state]);
  expect(() => parseStates(emitState(state), 2)).toThrow(/no wavelength 2/);
});

test("any bytes are read, or refused as malformed", () => {
  const property = fc.property(fc.integer({ min: 0, max: 7 }), fc.uint8Array(), (kind, bytes) => {
    const unknown = [{ flags: 0x80, code: 255, value: Uint8Array.of(kind, ...bytes) }];
    try {
      fromUpdate({ type: "update", withdrawn: [], announced: [], attributes: { unknown } }, 12);
      parseStates(bytes, 12);
    } catch (error) {
      expect(error).toBeInstanceOf(MalformedError);
    }
  });
  fc.assert(property, { seed: 1 });
});

test("a BGP-TE bandwidth is exact, and replaces the one before", () => {
  const attributes = withBandwidth(withBandwidth({}, 1), 400e9 + 1);
  expect(attributes.unknown).toHaveLength(1);
  expect(bandwidthOf(overTheWire({ withdrawn: [], announced: [], attributes }).attributes)).toBe(400e9 + 1);
  expect(bandwidthOf({})).toBeUndefined();
});
