import { expect, test } from "vitest";
import { pipe } from "../../../src/control/stream.js";
import { parseIpv4 } from "../../../src/wire/address.js";
import { frame } from "../../../src/wire/bgp/framing.js";
import { notification } from "../../../src/wire/bgp/notification.js";
import { hex } from "../../formats/capture/build.js";
import { Bench, OWN_ADDRESS, OWN_AS, PlayedPeer } from "./bench.js";

const KEEPALIVE = { type: "keepalive" };

test("a session passes through the states of the RFC", () => {
  const bench = new Bench();
  const peer = bench.connect(1);
  const { session } = peer;
  const steps = [
    [() => undefined, "open-sent"],
    [() => peer.open(), "open-confirm"],
    [() => peer.send(KEEPALIVE), "established"],
    [() => peer.send(notification("administrative-reset")), "active"],
    [() => bench.run(5), "open-sent"],
    [() => session.stop(), "idle"],
    [() => session.start(), "connect"],
  ];
  for (const [step, state] of steps) {
    step();
    expect(session.state).toBe(state);
  }
  bench.run(0);
  expect(peer.heard.map(({ type, error }) => error ?? type)).toEqual([
    "open",
    "keepalive",
    "open",
    "administrative-shutdown",
    "open",
  ]);
});

test.each([
  ["not-synchronized", (peer) => peer.send(new Uint8Array(19))],
  ["bad-message-length", (peer) => peer.send(frame({ code: 2, body: new Uint8Array(4078) }))],
  ["bad-message-length", (peer) => peer.establish().send(frame({ code: 4, body: hex("00") }))],
  ["bad-message-type", (peer) => peer.send(frame({ code: 9, body: hex("") }))],
  ["unsupported-version", (peer) => peer.send(frame({ code: 1, body: hex("03 fbf4 005a 01010101 00") }))],
  ["unsupported-parameter", (peer) => peer.send(frame({ code: 1, body: hex("04 fbf4 005a 01010101 02 0100") }))],
  ["malformed-open", (peer) => peer.send(frame({ code: 1, body: hex("04 fbf4 005a 01010101 02 0205") }))],
  ["bad-peer-as", (peer) => peer.open({ as: 2, capabilities: [] })],
  ["bad-identifier", (peer) => peer.open({ id: parseIpv4(OWN_ADDRESS) })],
  ["unacceptable-hold-time", (peer) => peer.open({ holdTime: 2 })],
  ["unexpected-in-open-sent", (peer) => peer.send(KEEPALIVE)],
  ["unexpected-in-open-confirm", (peer) => peer.open().announce("10.1.0.0/16")],
  ["unexpected-in-established", (peer) => peer.establish().open()],
  ["malformed-attribute-list", (peer) => peer.establish().send(frame({ code: 2, body: hex("0009 0000") }))],
  ["too-many-prefixes", (peer) => peer.establish().announce("10.1.0.0/16").announce("10.2.0.0/16")],
])("the speaker answers %s and closes", (error, play) => {
  const bench = new Bench();
  const peer = bench.connect(OWN_AS, { maxPrefixes: 1 });
  play(peer);
  expect(peer.heard.at(-1)).toMatchObject({ type: "notification", error });
  expect([peer.closed, peer.session.lastError, bench.speaker.rib.destinations.size]).toEqual([
    true,
    `sent ${error}`,
    0,
  ]);
});

test("the shorter hold time rules keepalives and expiry", () => {
  const bench = new Bench();
  const peer = bench.connect(1).establish({ holdTime: 9 });
  bench.run(8);
  peer.announce("10.1.0.0/16");
  bench.run(8.9);
  expect(bench.best("10.1.0.1")).toBeDefined();
  expect(bench.counters["sent.keepalive"]).toBeGreaterThanOrEqual(6);
  bench.run(0.2);
  expect([peer.heard.at(-1).error, bench.best("10.1.0.1")]).toEqual(["hold-timer-expired", undefined]);
});

test.each([
  ["10.0.0.1", "outgoing"],
  ["10.0.0.200", "incoming"],
])("in a collision with identifier %s, the %s connection stays", (id, winner) => {
  const bench = new Bench();
  const [dial, { listen }] = pipe(bench.clock, [1, 2]);
  const ends = { outgoing: bench.connect(1, { listen }), incoming: new PlayedPeer(bench, 1, 1) };
  dial.connect(ends.incoming.take);
  bench.run(0);
  for (const end of Object.values(ends)) end.open({ id: parseIpv4(id) });
  for (const [name, end] of Object.entries(ends)) expect(end.closed).toBe(name !== winner);
  ends[winner].send(KEEPALIVE);
  const late = new PlayedPeer(bench, 1, 1);
  dial.connect(late.take);
  bench.run(0);
  expect(late.open({ id: parseIpv4(id) }).heard.at(-1).error).toBe("connection-collision");
  expect([ends.outgoing.session.state, bench.counters["sessions.down"]]).toEqual(["established", undefined]);
});
