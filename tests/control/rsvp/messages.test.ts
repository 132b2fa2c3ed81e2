import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { CaptureWriter } from "../../../src/formats/capture/index.js";
import { emitEthernet } from "../../../src/wire/ethernet.js";
import { emitIp } from "../../../src/wire/ip.js";
import { emitRsvp, MessageType } from "../../../src/wire/rsvp/message.js";
import { findObject } from "../../../src/wire/rsvp/objects.js";
import { needs, scratchFolder, slow, tsharkFields } from "../../support/environment.js";
import { linked, paperExchange } from "./network.js";

const scratch = scratchFolder();

/** A network in which every kind of LSP is set up, and every kind of message is sent. */
function busyNetwork() {
  const network = paperExchange();
  network.addRouter("t1", { as: 64501, domain: "T" });
  linked("r1-t1 t1-r2", { kind: "ipcc" }, network).start({}, { hello: 20e9 });
  let silent = false;
  const log = network.record(({ from, type }) => silent && from === "e2" && type === "Resv");
  const tunnels = [
    network.tunnel("r1", "r8", { protect: true, name: "gold é" }),
    network.tunnel("r1", "r2", { kind: "tdm", bandwidth: 3 * 51.84e6, adjacency: true }),
    network.tunnel("r1", "e1", { kind: "pbb-te" }),
    network.tunnel("e3", "e5", { kind: "slots" }),
    ...[1, 2].map(() => network.tunnel("r6", "r8", { bandwidth: 6e9 })),
  ];
  network.run(1);
  silent = true;
  network.run(165);
  for (const tunnel of tunnels) tunnel.stop();
  network.run(1);
  return { network, log };
}

test("tshark finds nothing wrong in what we send, and reads the GMPLS objects as we mean them", slow, (context) => {
  needs(context, "tshark");
  const { log } = busyNetwork();
  const file = scratch("rsvp.pcapng");
  const writer = new CaptureWriter(file);
  for (const { bytes: payload } of log) {
    const bytes = emitEthernet({ destination: 2, source: 4, etherType: 0x0800, payload });
    writer.write({ seconds: 0, nanoseconds: 0, bytes, wireLength: bytes.length });
  }
  writer.commit();
  const fields = [
    "rsvp.msg",
    "_ws.malformed",
    "_ws.expert.severity",
    "ip.checksum.status",
    "rsvp.label_request.switching_type",
    "rsvp.tspec.number_of_virtual_components",
  ];
  const rows = tsharkFields(file, fields, ["-o", "ip.check_checksum:TRUE"]);
  const seen = (column) => [...new Set(rows.map((row) => row[column]))].sort((a, b) => a - b);
  expect(seen(0).map(Number)).toEqual([1, 2, 3, 4, 5, 6, 13, 20]);
  expect([seen(1), seen(3), seen(4), seen(5)]).toEqual([[""], ["1"], ["", "40", "100"], ["", "3"]]);
  const WARNING = 0x600000;
  expect(seen(2).filter((severity) => severity.split(",").some((level) => level >= WARNING))).toEqual([]);
  const verdicts = spawnSync("tshark", ["-r", file, "-O", "rsvp"], { encoding: "utf8", maxBuffer: 2 ** 28 }).stdout;
  expect(verdicts.match(/Message Checksum: \S+ \[correct\]/g).length).toBe(log.length);
});

function deliver(network, node, link, packet) {
  const port = network.links.get(link).ports.find(({ host }) => host.name === node);
  port.host.receive(emitIp(packet), port);
  network.run(0.01);
}

test.each([
  ["an unknown class that must be understood is refused", 100, 1, 13, false],
  ["an unknown C-Type is refused", 19, 9, 14, false],
  ["a class of the form 10bbbbbb is dropped", 150, 1, undefined, false],
  ["a class of the form 11bbbbbb is passed on", 250, 1, undefined, true],
])("%s", (_, classNumber, cType, code, passed) => {
  const network = linked("a-b b-c").start();
  const log = network.record(({ from }) => from === "a");
  network.tunnel("a", "c");
  network.run(0.01);
  const [{ packet, objects }] = log;
  const unknown = { kind: "other", classNumber, cType, body: new Uint8Array(4) };
  const payload = emitRsvp({ type: MessageType.Path, ttl: 255, objects: [...objects, unknown] });
  deliver(network, "b", "a-b", { ...packet, payload });
  const answer = log.find(({ from }) => from === "b");
  expect([answer.type, findObject(answer.objects, "error")?.code]).toEqual([code ? "PathErr" : "Path", code]);
  expect(answer.objects.some(({ kind }) => kind === "other")).toBe(passed);
});

test("damaged messages are counted, never stop a node, and leave nothing once soft state has expired", slow, () => {
  const { network, log } = busyNetwork();
  network.tap = (bytes) => bytes;
  const messages = log.filter(({ type }) => type !== "Hello").slice(0, 120);
  const change = fc.tuple(fc.constantFrom(...messages), fc.nat(), fc.nat(255), fc.boolean());
  for (const [{ packet, port }, at, value, withChecksum] of fc.sample(change, { numRuns: 1500, seed: 5 })) {
    // A longer refresh period would be obeyed, so that field is left alone.
    const payload = packet.payload.slice();
    const timeValues = Buffer.from(payload).indexOf("00080501", 0, "hex") + 4;
    if (at % payload.length < timeValues || at % payload.length >= timeValues + 4) payload[at % payload.length] = value;
    if (!withChecksum) payload.fill(0, 2, 4);
    for (const { host } of port.link.ports.filter((other) => other !== port)) {
      deliver(network, host.name, port.name, { ...packet, payload });
    }
  }
  expect(network.host("r3").counters["rsvp.malformed"]).toBeGreaterThan(20);
  network.run(400).expectClean();
});
