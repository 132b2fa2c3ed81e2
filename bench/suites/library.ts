// Inject, forward and receive through the Engine, beside `bench forward` on the same table.
// The program writes each frame's destination and checksum, and reads a byte of each frame that comes back.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { type Engine, type Port, ScenarioBuilder } from "slotplane";
import { libraryOf, perBuild } from "../support/baseline.js";
import { sharedFile } from "../support/files.js";
import { drawKeys } from "../support/keys.js";
import { slotplaneJson } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";
import { medianSeconds } from "../support/timing.js";

const DESTINATIONS = 2 ** 20;
const NEXT_HOPS = 255;
const BATCH = 1024;
const PASSES = 8;
const LINK = { rate: "400Gbps", delay: "430ns" };
/** Of a 64-byte frame, with its preamble and gap. */
const FRAME_NS = (84 * 8) / 400;

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(" ", ""), "hex");

/** UDP from 198.18.0.2, with the destination and the checksum still zero. */
const FRAME = hex(`020000000001 020000000002 0800 4500002e 00000000 40110000 c6120002 00000000 13891389 001a0000`);
const FRAME_BYTES = 60;
const STRIDE = 64;
const FIELD = { header: 14, ttl: 22, checksum: 24, destination: 30 };
const FORWARDED_TTL = 63;

/** The next hops are 198.19.1.1 and up. Each tells the router its MAC address. */
async function announceNextHops(engine: Engine, output: Port): Promise<void> {
  for (let hop = 1; hop <= NEXT_HOPS; hop++) {
    const [mac, address] = ["0242000000", "c61301"].map((start) => start + hop.toString(16).padStart(2, "0"));
    output.send(hex(`ffffffffffff ${mac} 0806 0001 0800 0604 0002 ${mac} ${address} ${mac} ${address}`));
    await engine.advance(engine.now + 1e6);
  }
}

async function createEngine(checkout: string, routes: string): Promise<Engine> {
  const via = Array.from({ length: NEXT_HOPS }, (_, index) => `198.19.1.${index + 1}`);
  const scenario = new ScenarioBuilder({ routing: "static" })
    .node("in", { type: "port", address: "198.18.0.2/24" })
    .node("out", { type: "port", address: "198.19.0.2/16", arp: true })
    .node("router", { type: "router", table: { file: routes, via } })
    .link("in", "router", LINK)
    .link("router", "out", LINK);
  return (await libraryOf(checkout)).Engine.create(scenario.build());
}

/** Lays out a batch of frames. Returns the sum of an IP header's words. */
function prepare({ outgoing }: Port): number {
  for (let n = 0; n < BATCH; n++) {
    outgoing.bytes.set(FRAME, n * STRIDE);
    outgoing.offsets[n] = n * STRIDE;
    outgoing.lengths[n] = FRAME_BYTES;
  }
  let sum = 0;
  for (let at = FIELD.header; at < FIELD.destination; at += 2) sum += FRAME.readUInt16BE(at);
  return sum;
}

function address(view: DataView, destinations: Int32Array, first: number, headerSum: number): void {
  for (let n = 0; n < BATCH; n++) {
    const destination = destinations[first + n];
    let sum = headerSum + (destination >>> 16) + (destination & 0xffff);
    sum = (sum & 0xffff) + (sum >>> 16);
    view.setUint16(n * STRIDE + FIELD.checksum, ~(sum + (sum >>> 16)));
    view.setInt32(n * STRIDE + FIELD.destination, destination);
  }
}

function countForwarded(output: Port): number {
  const { bytes, offsets } = output.incoming;
  const count = output.receive();
  let forwarded = 0;
  for (let n = 0; n < count; n++) if (bytes[offsets[n] + FIELD.ttl] === FORWARDED_TTL) forwarded++;
  return forwarded;
}

/** A turn of a warm engine, which gives the seconds that a frame takes. */
async function turnOf(engine: Engine, destinations: Int32Array): Promise<() => Promise<number>> {
  const [input, output] = [engine.port("in"), engine.port("out")];
  await announceNextHops(engine, output);
  const headerSum = prepare(input);
  const turn = async (): Promise<number> => {
    const started = performance.now();
    let forwarded = 0;
    for (let sent = 0; sent < PASSES * DESTINATIONS; sent += BATCH) {
      address(input.outgoing.view, destinations, sent % DESTINATIONS, headerSum);
      input.inject(BATCH);
      await engine.advance(engine.now + BATCH * FRAME_NS);
      forwarded += countForwarded(output);
    }
    if (forwarded < 0.99 * PASSES * DESTINATIONS) throw new Error(`only ${forwarded} frames came back`);
    return (performance.now() - started) / 1000 / forwarded;
  };
  await turn();
  return turn;
}

async function compare(): Promise<Row[]> {
  const routes = sharedFile("data/routes/tier1-prefixes.txt.gz");
  const prefixes =
    gunzipSync(readFileSync(routes))
      .toString()
      .match(/^[\d.]+\/\d+/gm) ?? [];
  const destinations = new Int32Array(drawKeys(prefixes, 4, DESTINATIONS).buffer);
  const engines: Engine[] = [];
  try {
    const turns = await perBuild(async (checkout) => {
      const engine = await createEngine(checkout, routes);
      engines.push(engine);
      return turnOf(engine, destinations);
    });
    const command = (): number =>
      1e-6 / slotplaneJson<{ mpps: number }>(["bench", "forward", "--routes", routes, "--seconds", "0.5"]).mpps;
    const seconds = await medianSeconds<string>({ ...turns, command }, { rounds: 5 });
    const name = "Inject, forward and receive 64-byte frames through the library";
    const row = { name, unit: "Mpps", value: 1e-6 / seconds.ours };
    return [
      { ...row, peer: { name: "bench forward", value: 1e-6 / seconds.command }, atLeast: 0.6 },
      ...(turns.baseline ? [{ ...row, peer: { name: "baseline", value: 1e-6 / seconds.baseline } }] : []),
    ];
  } finally {
    for (const engine of engines) await engine.close();
  }
}

export const suite: Suite = { forward: compare };
