import { readdirSync } from "node:fs";
import fc from "fast-check";
import * as library from "slotplane";
import { expect, test } from "vitest";
import { CaptureWriter } from "../../src/formats/capture/index.js";
import { formatIpv4, parsePrefix } from "../../src/wire/address.js";
import { ruleMatches } from "../../src/wire/rule.js";
import { needs, root, scratchFolder, slotplaneJson, slow, tsharkFields } from "../support/environment.js";
import { outsideHost } from "../support/scenarios.js";

const { buildFrame, Classifier, Fib, InputError, parseFrame, rfc2544, sweep } = library;
const scratch = scratchFolder();
const example = (name) => `${root}/examples/${name}`;

test("a Fib lists its routes, which make the same table again", async () => {
  const fib = await Fib.create();
  for (const [prefix, hop] of [
    ["2001:db8::/32", 3],
    ["10.1.2.3/16", 2],
    ["0.0.0.0/0", 1],
    ["10.0.0.0/8", 9],
  ])
    fib.add(prefix, hop);
  for (const [prefix, hop] of fib.entries()) if (hop === 9) fib.remove(prefix);
  expect([...fib.entries()]).toEqual([
    ["0.0.0.0/0", 1],
    ["10.1.0.0/16", 2],
    ["2001:db8::/32", 3],
  ]);
});

test("a Classifier gives the first match, one header at a time and in bulk", async () => {
  const prefix = fc.tuple(fc.nat(7), fc.nat(3)).map(([top, length]) => `${32 * top}.0.0.0/${length}`);
  const span = fc.tuple(fc.nat(5), fc.nat(3)).map(([low, more]) => `${low}-${low + more}`);
  const keys = {
    source: prefix,
    destination: prefix,
    sourcePort: span,
    destinationPort: span,
    protocol: span,
    dscp: span,
  };
  const small = fc.nat(7);
  const header = fc.record({
    source: fc.nat(2 ** 32 - 1),
    destination: fc.nat(2 ** 32 - 1),
    sourcePort: small,
    destinationPort: small,
    protocol: small,
    dscp: small,
  });
  const property = fc.asyncProperty(
    fc.array(fc.record(keys, { requiredKeys: [] })),
    fc.array(header, { minLength: 1 }),
    async (rules, few) => {
      const classifier = await Classifier.create(rules);
      const parsed = rules.map((rule) =>
        Object.fromEntries(
          Object.entries(rule).map(([key, text]) => [
            key,
            parsePrefix(text) ?? { low: +text.split("-")[0], high: +text.split("-")[1] },
          ]),
        ),
      );
      const headers = Array.from({ length: 1100 }, (_, index) => few[index % few.length]);
      const expected = headers.map((each) => parsed.findIndex((rule) => ruleMatches(rule, each)));
      const matches = new Int32Array(headers.length);
      classifier.match4(
        Uint32Array.from(
          headers.flatMap((each) => [
            each.source,
            each.destination,
            (each.sourcePort << 16) | each.destinationPort,
            (each.dscp << 8) | each.protocol,
          ]),
        ),
        matches,
      );
      expect([...matches]).toEqual(expected);
      const texts = few.map((each) => ({
        ...each,
        source: formatIpv4(each.source),
        destination: formatIpv4(each.destination),
      }));
      expect(texts.map((each) => classifier.match(each) ?? -1)).toEqual(expected.slice(0, few.length));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a Classifier reads rule files, tells IP versions apart, and refuses bad input", async () => {
  const saved = scratch(
    "saved.rules",
    "*filter\n:FORWARD ACCEPT [0:0]\n-A FORWARD -p tcp -m multiport --dports 22,80 -j DROP\n-A FORWARD -s 10.0.0.0/8 -j ACCEPT\nCOMMIT\n",
  );
  const filed = await Classifier.create(saved);
  const web = { source: "10.0.0.1", destination: "10.0.0.2", protocol: "tcp", destinationPort: 80 };
  expect([filed.size, filed.match(web), filed.match({ ...web, protocol: 17 })]).toEqual([2, 0, 1]);
  const listed = await Classifier.create([{ source: "::/0" }, {}]);
  expect([listed.match({ source: "::1", destination: "::2" }), listed.match(web)]).toEqual([0, 1]);
  expect(() => listed.match({ source: "10.0.0.1", destination: "10.0.0.2", dstPort: 80 })).toThrow(/dstPort/);
  await expect(Classifier.create([{}, { destinationport: 1 }])).rejects.toThrow(/1.*did you mean "destinationPort"/);
  for (const bad of [{}, { ...web, source: "::1" }, { ...web, destinationPort: 65536 }, undefined])
    expect(() => listed.match(bad)).toThrow(InputError);
});

test("tshark reads built frames as they were meant, and parseFrame gives their fields back", (context) => {
  needs(context, "tshark");
  const udp = { sourcePort: 5, destinationPort: 6, ttl: 9, dscp: 46, payload: Uint8Array.of(1, 2, 3) };
  const given = [
    { ...udp, source: "10.0.0.1", destination: "10.0.0.2", vlan: 7, destinationMac: "02:00:00:00:00:09" },
    { ...udp, source: "2001:db8::1", destination: "2001:db8::2" },
    { source: "10.0.0.1", destination: "224.0.0.1", protocol: 253, payload: Uint8Array.of(1) },
    { etherType: 0x88b5, payload: Uint8Array.of(4) },
  ];
  const frames = given.map((fields) => buildFrame(fields));
  expect(frames.map(parseFrame)).toMatchObject(given);
  expect(frames.map(parseFrame).map((fields) => buildFrame(fields))).toEqual(frames);
  expect(parseFrame(Uint8Array.of(...frames[0], 0, 0, 0)).payload).toEqual(udp.payload);
  const writer = new CaptureWriter(scratch("built.pcapng"), "built");
  for (const bytes of frames) writer.write({ seconds: 0, nanoseconds: 0, bytes, wireLength: bytes.length });
  writer.finish().commit();
  const checks = ["-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE"];
  const rows = tsharkFields(
    scratch("built.pcapng"),
    ["vlan.id", "ip.dsfield.dscp", "ip.checksum.status", "udp.dstport", "udp.checksum.status"],
    checks,
  );
  expect(rows.map((row) => row.join())).toEqual(["7,46,1,6,3", ",,,6,1", ",0,1,,", ",,,,"]);
});

test.each([
  [{ source: "10.0.0.1", destination: "::1", sourcePort: 1 }, /of one IP version/],
  [{ source: "10.0.0.1", destination: "10.0.0.2" }, /give the ports/],
  [{ source: "10.0.0.1", destination: "10.0.0.2", protocol: 6, sourcePort: 1 }, /TCP header is part of the payload/],
  [{ payload: "text", etherType: 1 }, /payload: must be a Uint8Array/],
  [{ sorce: "10.0.0.1" }, /did you mean "source"/],
])("the frame %j is refused", (fields, message) => expect(() => buildFrame(fields)).toThrow(message));

test("rfc2544 and sweep give what the commands do, and write their folders", slow, async () => {
  const tested = await rfc2544(example("line-rate.yaml"), { frames: [1518], trial: "1ms", out: scratch("rfc") });
  expect(outsideHost(tested)).toEqual(
    outsideHost(slotplaneJson(["rfc2544", example("line-rate.yaml"), "--frames", "1518", "--trial", "1ms"])),
  );
  const options = { vary: { "traffic.background.load": ["0.2:0.4:0.2"] }, seeds: 2, set: { duration: "400us" } };
  const swept = await sweep(example("star.yaml"), { ...options, out: scratch("sweep") });
  const flags = [
    "--vary",
    "traffic.background.load=0.2,0.4",
    "--seeds",
    "2",
    "--set",
    "duration=400us",
    "--checkpoint",
    scratch("kept"),
  ];
  expect(outsideHost(swept)).toEqual(outsideHost(slotplaneJson(["sweep", example("star.yaml"), ...flags])));
  expect((await sweep(example("star.yaml"), { ...options, workers: 2 })).rows).toEqual(swept.rows);
  for (const folder of ["rfc", "sweep"]) expect(readdirSync(scratch(folder))).toContain("report.html");
});

test.each([
  [() => rfc2544(example("line-rate.yaml"), { frame: [64] }), /did you mean "frames"/],
  [() => rfc2544(example("line-rate.yaml"), { frames: [10] }), /frames/],
  [() => rfc2544(example("line-rate.yaml"), { xdp: true }), /xdp needs two ports/],
  [() => sweep(example("star.yaml"), { vary: { "traffic.background.lod": [1] } }), /did you mean "load"/],
  [() => sweep({ version: 1 }, { seeds: 0 }), /seeds/],
])("bad options %# are refused", (call, message) => expect(call()).rejects.toThrow(message));
