import { expect, test } from "vitest";
import { tcpOf } from "../../src/control/tcp/stack.js";
import { seededRandom } from "../../src/random.js";
import { parseIp } from "../../src/wire/ip.js";
import { parseTcp } from "../../src/wire/tcp.js";
import { ControlNetwork } from "../support/control-network.js";

/** Opens a connection from a to b. Each end records what it hears. */
function connect(seed = 1, options = {}) {
  const network = new ControlNetwork(seed);
  const { ports } = network.addLink("a", "b", { delay: 1e6, ...options });
  const [a, b] = ports.map((via, side) => {
    const transport = tcpOf(via.host).transport({ local: via.address, remote: ports[1 - side].address, via }, 179);
    const end = { transport, chunks: [], closed: false };
    end.take = (stream) => {
      end.stream = stream ?? null;
      if (stream)
        stream.listener = {
          data: (bytes) => end.chunks.push(bytes),
          closed: () => Object.assign(end, { closed: true }),
        };
    };
    return end;
  });
  b.listening = b.transport.listen(b.take);
  a.transport.connect(a.take);
  return { network, a, b };
}

const noise = (length, random) => Buffer.from(Array.from({ length }, () => random() * 256));

test.each([1, 2, 3, 4, 5])("bytes arrive once and in order through loss, damage and delay (seed %i)", (seed) => {
  const { network, a, b } = connect(seed);
  const random = seededRandom(seed);
  network.tap = (bytes, from) => {
    const fate = random();
    const to = from.link.ports.find((port) => port !== from);
    if (fate < 0.05) network.clock.at(network.clock.now() + 5e6, () => to.host.receive(bytes, to));
    if (fate > 0.98) return bytes.with(bytes.length - 1, bytes.at(-1) ^ 1);
    return fate > 0.02 && fate < 0.1 ? undefined : bytes;
  };
  network.run(40);
  const [there, back] = [noise(200_000, random), noise(50_000, random)];
  for (let at = 0; at < there.length; at += 777) a.stream.send(there.subarray(at, at + 777));
  b.stream.send(back);
  network.run(120);
  expect(Buffer.concat(b.chunks).equals(there)).toBe(true);
  expect(Buffer.concat(a.chunks).equals(back)).toBe(true);
  expect(network.host("b").counters["tcp.malformed"]).toBeGreaterThan(0);
});

test("on a clean link nothing is sent twice, segments fit the MTU, and closing delivers what was written", () => {
  const { network, a, b } = connect(1, { mtu: 600 });
  const sizes = [];
  network.tap = (bytes) => {
    sizes.push(parseTcp(parseIp(bytes).payload).payload.length);
    return bytes;
  };
  network.run(1);
  a.stream.send(new Uint8Array(100_000));
  a.stream.close();
  network.run(100);
  expect(sizes.reduce((sum, size) => sum + size)).toBe(100_000);
  expect(Math.max(...sizes)).toBe(560);
  expect([Buffer.concat(b.chunks).length, b.closed, a.closed]).toEqual([100_000, true, false]);
  expect(network.clock.nextTime()).toBe(Number.POSITIVE_INFINITY);
});

test("a sender gives up on a cut link, and the far end learns of it by a reset", () => {
  const { network, a, b } = connect();
  a.transport.listen(a.take);
  network.run(1).links.get("a-b").cut = true;
  b.stream.send(Uint8Array.of(1));
  network.run(600).links.get("a-b").cut = false;
  expect([a.closed, b.closed]).toEqual([false, true]);
  a.stream.send(Uint8Array.of(1));
  network.run(1);
  expect(a.closed).toBe(true);
});

test("a connection to a port that nobody listens on fails", () => {
  const { network, a, b } = connect();
  b.listening.cancel();
  network.run(600);
  expect([a.stream, b.stream]).toEqual([null, undefined]);
});
