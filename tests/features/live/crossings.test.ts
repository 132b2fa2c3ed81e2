import { expect, test } from "vitest";
import { CaptureWriter } from "../../../src/formats/capture/index.js";
import { runScenario } from "../../../src/index.js";
import { seededRandom } from "../../../src/random.js";
import { needs, scratchFolder, slow, tsharkFields } from "../../support/environment.js";
import { aroundDevice, isDatagram } from "./device.js";

const scratch = scratchFolder();
const flow = (more = {}) => ({ from: "a", to: "b", rate: "1000pps", count: 100, ...more });
const splice = (frame, at, removed, ...added) =>
  Buffer.concat([frame.subarray(0, at), Buffer.from(added), frame.subarray(at + removed)]);

/** Runs until all that was sent has had time to come back, however slow the machine is. */
async function run(onFrame, traffic, more = {}, options = {}) {
  const controller = new AbortController();
  const warnings = [];
  let quiet: NodeJS.Timeout | undefined;
  const watched = (frame, side, send) => {
    clearTimeout(quiet);
    quiet = setTimeout(() => controller.abort(), 400);
    onFrame(frame, side, send);
  };
  const scenario = await aroundDevice(watched, { traffic, ...more });
  const onWarning = (text) => warnings.push(text);
  return { ...(await runScenario(scenario, { signal: controller.signal, onWarning, ...options })), warnings };
}

const wire = (frame, side, send) => send(1 - side, frame);

const REWRITES = [
  (frame) => frame,
  (frame) => frame.fill(2, 0, 12),
  // The TTL, both addresses and both ports.
  (frame) => frame.fill(9, 22, 23).fill(77, 26, 38),
  (frame) => splice(frame, 12, 0, 0x88, 0xa8, 0, 5, 0x81, 0, 0, 6),
  (frame) => splice(frame, 12, 2, 0x88, 0x47, 0, 1, 1, 64),
  (frame) => Buffer.concat([frame, Buffer.alloc(5)]),
  (frame) => Buffer.concat([frame, Buffer.from("trailer!")]),
];

test.each([
  [1, 64],
  [2, 333],
  [3, "imix"],
])(
  "a flow has the loss, duplicates and reordering that a device gave it (seed %i, frame %s)",
  slow,
  async (seed, frame) => {
    const random = seededRandom(seed, "device");
    const truth = { seen: 0, lost: 0, duplicates: 0, reordered: 0 };
    let held: Buffer | undefined;
    const device = (bytes, side, send) => {
      if (!isDatagram(bytes)) return wire(bytes, side, send);
      const changed = REWRITES[Math.floor(random() * REWRITES.length)](bytes);
      const chance = ++truth.seen > 290 ? 1 : random();
      if (chance < 0.1) return truth.lost++;
      if (chance < 0.2 && held === undefined) {
        held = changed;
        return;
      }
      send(1, changed);
      if (chance < 0.3) truth.duplicates += Number(send(1, changed) !== false);
      if (held !== undefined) truth.reordered += Number(send(1, held) !== false);
      held = undefined;
    };
    const { flows, dropsByNode } = await run(device, { s: flow({ count: 300, frame }) });
    const { lost, duplicates, reordered } = truth;
    expect(Math.min(lost, duplicates, reordered)).toBeGreaterThan(10);
    expect(flows.s).toMatchObject({ offered: 300, delivered: 300 - lost, inFlight: 0, duplicates, reordered });
    expect(flows.s.dropped).toEqual({ outside: lost });
    expect(dropsByNode).toEqual({ p1: { outside: lost } });
  },
);

test("the time in the device is part of the latency, and what is still inside at the end is in flight", async () => {
  const slow = (frame, side, send) => setTimeout(() => wire(frame, side, send), 40);
  const scenario = await aroundDevice(slow, { duration: "600ms", traffic: { s: flow({ count: undefined }) } });
  const { s } = (await runScenario(scenario, { onWarning() {} })).flows;
  expect(s.latencyNs.min).toBeGreaterThan(38e6);
  expect(s.inFlight).toBeGreaterThan(30);
  expect(s).toMatchObject({ offered: 600, reordered: 0, dropped: {} });
});

test("a packet that is quoted by ICMP, or comes back to the wrong host, is lost", async () => {
  const device = (frame, side, send) => {
    if (!isDatagram(frame)) return wire(frame, side, send);
    send(0, frame);
    send(1, splice(Buffer.from(frame).fill(1, 23, 24), 34, 0, 11, 0, 0, 0, 0, 0, 0, 0, ...frame.subarray(14, 34)));
  };
  const { flows } = await run(device, { s: flow() });
  expect(flows.s).toMatchObject({ delivered: 0, dropped: { outside: 100 }, duplicates: 0 });
});

test("a flow to an address outside ends at the port, unless a device brings it back", async () => {
  let seen = 0;
  const device = (frame, _, send) => isDatagram(frame) && frame[30] === 203 && seen++ % 2 === 1 && send(1, frame);
  const { flows } = await run(device, { away: flow({ to: "192.0.2.1" }), translated: flow({ to: "203.0.113.1" }) });
  expect(flows.away).toMatchObject({ delivered: 100, reordered: 0, dropped: {} });
  expect(flows.away.duplicates).toBeUndefined();
  expect(flows.translated).toMatchObject({ delivered: 50, dropped: { outside: 50 } });
});

test("signed frames have right checksums, and grow if they have no room", async (context) => {
  needs(context, "tshark");
  const frames = [];
  const traffic = {
    tcp: flow({ protocol: "tcp", count: 5, flows: 3 }),
    ping: flow({ protocol: "icmp", count: 5, frame: 101 }),
    v6: flow({ to: "fd00::2", count: 5, vlan: 7 }),
  };
  const { flows, warnings } = await run((frame, side, send) => {
    if (side === 0) frames.push(frame);
    wire(frame, side, send);
  }, traffic);
  for (const name of Object.keys(traffic)) expect(flows[name]).toMatchObject({ delivered: 5, duplicates: 0 });
  expect(warnings).toContain("the shortest frames of tcp grow to 68 bytes, to hold a signature");
  const checks = ["tcp", "udp"].flatMap((protocol) => ["-o", `${protocol}.check_checksum:TRUE`]);
  const fields = ["tcp", "udp", "icmp"].map((protocol) => `${protocol}.checksum.status`);
  const writer = new CaptureWriter(scratch("signed.pcapng"));
  for (const bytes of frames) writer.write({ seconds: 0, nanoseconds: 0, bytes, wireLength: bytes.length });
  writer.commit();
  const statuses = tsharkFields(scratch("signed.pcapng"), fields, checks).map((row) => row.join(""));
  expect(statuses.filter(Boolean)).toEqual(Array(15).fill("1"));
});

test("a gateway that does not answer gets no packets", async () => {
  let datagrams = 0;
  const scenario = await aroundDevice((frame) => (datagrams += Number(isDatagram(frame))));
  const set = { "nodes.p1.address": "10.9.0.254/24", "nodes.b.address": "10.8.0.2/24", duration: "400ms" };
  const warnings = [];
  const onWarning = (text) => warnings.push(text);
  const { flows } = await runScenario({ ...scenario, traffic: { s: flow() } }, { set, onWarning });
  expect([flows.s.dropped, datagrams]).toEqual([{ "no-neighbor": 100 }, 0]);
  expect(warnings).toContainEqual(expect.stringContaining("10.9.0.254 has not answered a"));
});
