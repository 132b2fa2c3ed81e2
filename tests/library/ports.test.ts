import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/index.js";
import { drain, linked, openEngine, udpFrame } from "./frames.js";

const wire = (settings = {}) => ({
  nodes: { a: { type: "port" }, b: { type: "port" } },
  links: linked(["a-b", settings]),
});

test("frames of any size come out bit for bit, in order, and at the link's pace", async () => {
  const engine = await openEngine(wire({ rate: "1Gbps", delay: "1us", mtu: 65_000 }));
  const [a, b] = [engine.port("a"), engine.port("b")];
  const frame = fc.oneof(...[200, 9000].map((maxLength) => fc.uint8Array({ minLength: 14, maxLength, size: "max" })));
  await fc.assert(
    fc.asyncProperty(fc.array(frame, { maxLength: 20 }), async (frames) => {
      let time = engine.now;
      for (const each of frames) a.send(each);
      await engine.advance(time + 10e6);
      const expected = frames.map((each) => {
        time += 8 * (Math.max(each.length + 4, 64) + 20);
        return { frame: each.join(), time: time + 1000 };
      });
      expect(drain(b).map((each) => ({ ...each, frame: each.frame.join() }))).toEqual(expected);
    }),
    { seed: 1, numRuns: 30 },
  );
});

test("back pressure in both directions loses nothing", async () => {
  const engine = await openEngine(wire({ queue: "2KiB" }));
  const [a, b] = [engine.port("a"), engine.port("b")];
  a.outgoing.lengths.fill(1500);
  expect(a.inject(4000)).toBe(4000);
  expect(a.inject(4000)).toBe(96);
  expect(a.send(new Uint8Array(60))).toBe(false);
  const stopped = await engine.advance(1e9);
  expect(stopped).toBeLessThan(2e6);
  expect(await engine.advance(1e9)).toBe(stopped);
  let received = drain(b).length;
  while (engine.now < 1e9) {
    await engine.advance(1e9);
    received += drain(b).length;
  }
  expect(received).toBe(4096);
  expect(engine.counters().packets).toEqual({ offered: 4096, delivered: 4096, inFlight: 0, dropped: {} });
});

test("a batch with one bad frame is refused whole", async () => {
  const engine = await openEngine(wire());
  const a = engine.port("a");
  const faults = [
    ["offsets", 2 ** 20 - 59],
    ["offsets", 2 ** 32 - 1],
    ["lengths", 13],
    ["lengths", 65_536],
    ["times", Number.NaN],
    ["times", Number.POSITIVE_INFINITY],
  ];
  for (const [array, value] of faults) {
    a.outgoing.lengths.fill(60);
    a.outgoing[array][2] = value;
    expect(() => a.inject(3)).toThrow(/frame 2 has/);
    a.outgoing[array][2] = 0;
  }
  for (const range of [[-1], [1.5], ["1"], [], [4097], [1, 4096]]) expect(() => a.inject(...range)).toThrow(InputError);
  expect(engine.nextEventAt()).toBe(Number.POSITIVE_INFINITY);
});

const routed = {
  routing: "shortest-path",
  nodes: {
    a: { type: "port", address: "10.1.0.2/24" },
    b: { type: "port", address: "10.2.0.2/24" },
    west: { type: "router" },
    east: { type: "router" },
  },
  links: linked("a-west", "b-east"),
  stars: { metro: { edges: ["west", "east"] } },
};

test("damaged frames, and scribbling on the incoming batch, do the engine no harm", async () => {
  const engine = await openEngine(routed);
  const [a, b] = [engine.port("a"), engine.port("b")];
  const damage = fc.array(fc.tuple(fc.nat(59), fc.nat(255)), { maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(fc.array(damage), fc.nat(255), async (damages, scribble) => {
      for (const changes of damages)
        a.send(Object.assign(udpFrame("10.1.0.2", "10.2.0.2"), Object.fromEntries(changes)));
      await engine.advance(engine.now + 1e6);
      b.incoming.bytes.fill(scribble, 0, 4096);
      while (b.receive() + a.receive() > 0);
    }),
    { seed: 2, numRuns: 200 },
  );
  a.send(udpFrame("10.1.0.2", "10.2.0.2"));
  await engine.advance(engine.now + 1e6);
  expect(drain(b)).toHaveLength(1);
  expect(engine.counters().packets.inFlight).toBe(0);
});

test("arrivals are the same on two workers, and when stepping from event to event", async () => {
  async function arrivals(workers, nextStop) {
    const engine = await openEngine(routed, { workers });
    const [a, b] = [engine.port("a"), engine.port("b")];
    for (let n = 0; n < 200; n++) a.send(udpFrame("10.1.0.2", "10.2.0.2", { bytes: 7 * n }), 3000 * n);
    while (engine.now < 2e6) await engine.advance(Math.min(nextStop(engine), 2e6));
    return drain(b).map(({ frame, time }) => [frame.length, time]);
  }
  const expected = await arrivals(1, () => 2e6);
  expect(expected).toHaveLength(200);
  expect(await arrivals(2, (engine) => engine.now + 70e3)).toEqual(expected);
  expect(await arrivals(1, (engine) => engine.nextEventAt())).toEqual(expected);
});
