import { expect, test } from "vitest";
import { CaptureWriter } from "../../src/formats/capture/index.js";
import { runScenario } from "../../src/index.js";
import { parseAddress, parseMac } from "../../src/wire/address.js";
import { ArpOperation, emitArp, parseArp } from "../../src/wire/arp.js";
import { BROADCAST_MAC, EtherType, emitEthernet, parseEthernet } from "../../src/wire/ethernet.js";
import { discoveryMessage, icmpPacket, parseIcmp } from "../../src/wire/icmp.js";
import { drain, frameOf, linked, openEngine, packetIn, SENDER_MAC, udpFrame } from "../library/frames.js";
import { needs, scratchFolder, tsharkFields } from "../support/environment.js";

const scratch = scratchFolder();

const routed = (near = {}) => ({
  routing: "static",
  nodes: {
    near: { type: "port", address: ["10.1.0.2/24", "fd00:1::2/64"], ...near },
    router: { type: "router" },
    host: { type: "host", address: ["10.2.0.2/24", "fd00:2::2/64"] },
  },
  links: linked("near-router", ["router-host", { mtu: 1300 }]),
});

function icmpFrame(from, to, message, ttl = 64) {
  return frameOf(icmpPacket({ source: parseAddress(from), destination: parseAddress(to), ttl }, message));
}

const ping = (from, to, ttl?) =>
  icmpFrame(from, to, { kind: "echoRequest", word: 0x70009, body: Uint8Array.of(1, 2, 3) }, ttl);

function arpFrame(operation, from, about, senderMac = SENDER_MAC) {
  const payload = emitArp({
    operation,
    senderMac,
    sender: parseAddress(from),
    targetMac: 0,
    target: parseAddress(about),
  });
  return emitEthernet({ destination: BROADCAST_MAC, source: senderMac, etherType: EtherType.arp, payload });
}

const solicitation = (from, about, ttl = 255) =>
  icmpFrame(from, "ff02::1:ff00:1", discoveryMessage("neighborSolicitation", 0, parseAddress(about), SENDER_MAC), ttl);

/** Sends frames from the port `near`, and returns those that come back. */
async function exchange(engine, frames, time = 1e6) {
  const near = engine.port("near");
  for (const frame of frames) near.send(frame);
  await engine.advance(engine.now + time);
  return drain(near).map(({ frame }) => frame);
}

test("tshark reads every answer as what it should be", async (context) => {
  needs(context, "tshark");
  const engine = await openEngine(routed());
  const [{ mac }] = engine.interfaces("router");
  const cases = [
    [arpFrame(ArpOperation.request, "10.1.0.2", "10.1.0.1"), `10.1.0.1 is at ${mac}`],
    [solicitation("fe80::9", "fd00:1::1"), `fd00:1::1 Neighbor Advertisement fd00:1::1 (rtr, sol, ovr) is at ${mac} 1`],
    [solicitation("::", "fd00:1::1"), `fd00:1::1 Neighbor Advertisement fd00:1::1 (rtr, ovr) is at ${mac} 1`],
    [ping("10.1.0.2", "10.2.0.1"), "10.2.0.1 Echo (ping) reply id=0x0007, seq=9/2304, ttl=64 1"],
    [ping("10.1.0.2", "10.2.0.2"), "10.2.0.2 Echo (ping) reply id=0x0007, seq=9/2304, ttl=63 1"],
    [ping("fd00:1::2", "fd00:2::2"), "fd00:2::2 Echo (ping) reply id=0x0007, seq=9, hop limit=63 1"],
    [
      udpFrame("10.1.0.2", "10.2.0.2", { ttl: 1 }),
      "10.1.0.1 Time-to-live exceeded (Time to live exceeded in transit) 1",
    ],
    [udpFrame("fd00:1::2", "fd00:2::2", { ttl: 1 }), "fd00:1::1 Time Exceeded (hop limit exceeded in transit) 1"],
    [
      udpFrame("10.1.0.2", "10.2.0.2", { bytes: 1400, dontFragment: true }),
      "10.1.0.1 Destination unreachable (Fragmentation needed) 1 1300",
    ],
    [udpFrame("fd00:1::2", "fd00:2::2", { bytes: 1400 }), "fd00:1::1 Packet Too Big 1 1300"],
    [udpFrame("10.1.0.2", "10.2.0.2", { port: 33434 }), "10.2.0.2 Destination unreachable (Port unreachable) 1"],
  ];
  const capture = new CaptureWriter(scratch("answers.pcapng"));
  for (const [question] of cases) {
    for (const bytes of await exchange(engine, [question])) {
      expect(bytes.length).toBeLessThanOrEqual(14 + 1280);
      capture.write({ seconds: 0, nanoseconds: 0, bytes, wireLength: bytes.length });
    }
  }
  capture.commit();
  const fields = [
    "ip.src",
    "ipv6.src",
    "_ws.col.Info",
    "icmp.checksum.status",
    "icmpv6.checksum.status",
    "icmp.mtu",
    "icmpv6.mtu",
  ];
  const rows = tsharkFields(scratch("answers.pcapng"), fields, ["-E", "occurrence=f"]);
  const lines = rows.map((row) => row.join(" ").replace(/\s+/g, " ").trim().toLowerCase());
  expect(lines).toEqual(cases.map(([, answer]) => answer.toLowerCase()));
});

test("some packets must get no answer", async () => {
  const engine = await openEngine(routed());
  const damaged = ping("10.1.0.2", "10.1.0.1");
  damaged[damaged.length - 1] ^= 1;
  const error = { kind: "timeExceeded", word: 0, body: new Uint8Array(28) };
  const frames = [
    damaged,
    icmpFrame("10.1.0.2", "10.2.0.2", error, 1),
    ping("224.0.0.9", "10.1.0.1"),
    ping("10.1.0.2", "224.0.0.1"),
    arpFrame(ArpOperation.request, "10.1.0.2", "10.2.0.1"),
    arpFrame(ArpOperation.request, "10.1.0.2", "10.1.0.1").subarray(0, 41),
    solicitation("fd00:1::2", "fd00:1::1", 254),
    udpFrame("10.1.0.2", "10.1.0.1"),
  ];
  expect(await exchange(engine, frames)).toEqual([]);
});

test("a flood gets only a limited number of errors, and starves no ping", async () => {
  const engine = await openEngine(routed());
  const flood = Array(2000).fill(udpFrame("10.1.0.2", "10.2.0.2", { ttl: 1 }));
  const kinds = (await exchange(engine, [...flood, ping("10.1.0.2", "10.1.0.1")])).map(
    (frame) => parseIcmp(packetIn(frame)).kind,
  );
  expect(kinds).toEqual([...Array(100).fill("timeExceeded"), "echoReply"]);
});

test("a router asks three times for an unknown neighbor and reports it, holds its packets, and follows a change of address", async () => {
  const engine = await openEngine(routed({ arp: true }));
  const [{ mac }] = engine.interfaces("router");
  const toUnknown = udpFrame("10.1.0.2", "10.1.0.77");
  await exchange(engine, [arpFrame(ArpOperation.request, "10.1.0.2", "10.1.0.1")]);
  const sent = await exchange(engine, [toUnknown, toUnknown], 10e9);
  const requests = sent.slice(0, 3).map((frame) => parseArp(parseEthernet(frame).payload));
  expect(sent.slice(3).map((frame) => parseIcmp(packetIn(frame)).kind)).toEqual(["noNeighbor", "noNeighbor"]);
  const [sender, target] = ["10.1.0.1", "10.1.0.77"].map(parseAddress);
  expect(requests).toEqual(
    Array(3).fill({ operation: ArpOperation.request, senderMac: parseMac(mac), sender, targetMac: 0, target }),
  );
  await exchange(engine, [toUnknown]);
  const destinations = async (frames) =>
    (await exchange(engine, frames)).map((frame) => parseEthernet(frame).destination);
  expect(await destinations([arpFrame(ArpOperation.reply, "10.1.0.77", "10.1.0.1", 0x0277)])).toEqual([0x0277]);
  await exchange(engine, [arpFrame(ArpOperation.reply, "10.1.0.77", "10.1.0.77", 0x0278)]);
  expect(await destinations([toUnknown])).toEqual([0x0278]);
});

test.each(["10.1.0.2/24", "fd00:1::2/64"])("generated pings from %s are answered", async (address) => {
  const { packets, controlPackets } = await runScenario({
    version: 1,
    duration: "1s",
    nodes: { a: { type: "host", address }, b: { type: "host", address: address.replace("2/", "3/") } },
    links: linked("a-b"),
    traffic: { ping: { from: "a", to: "b", protocol: "icmp", rate: "10pps", frame: 200, count: 5 } },
  });
  expect([packets.delivered, controlPackets.delivered]).toEqual([5, 5]);
});
