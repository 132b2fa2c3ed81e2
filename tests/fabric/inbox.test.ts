import fc from "fast-check";
import { expect, test } from "vitest";
import { Inbox, MESSAGE_BYTES, Message, Node, Sorter } from "../../src/engine/layout/core.js";
import { Memory } from "../../src/engine/memory.js";

const memory = Memory.create();
const { wasm } = memory;
const sorter = memory.create(Sorter).at;
const picoseconds = (nanoseconds) => BigInt(1000 * nanoseconds);

/** Small spreads make ties, and large ones make messages that many later ones overtake. */
const turns = fc.array(
  fc.record({
    delays: fc.constantFrom(0, 3, 50, 1e6).chain((spread) => fc.array(fc.nat(spread), { maxLength: 200, size: "max" })),
    few: fc.boolean(),
    step: fc.integer({ min: 1, max: 40 }),
    most: fc.constantFrom(1, 5, Infinity, Infinity),
  }),
  { maxLength: 20, size: "max" },
);

test("an inbox gives its messages in the order of a sorted list", () => {
  const property = fc.property(turns, (all) => {
    const inbox = memory.create(Inbox, { owner: memory.create(Node).at, due: Infinity });
    const waiting: { time: number; key: number }[] = [];
    let [now, sent] = [0, 0];
    for (const { delays, few, step, most } of [...all, { delays: [], few: false, step: 2e6, most: Infinity }]) {
      for (const delay of few ? delays.slice(0, 4) : delays) {
        const message = { time: now + delay, key: Math.imul(++sent, 0x9e3779b1) >>> 0 };
        memory.record(Message, wasm.inboxAdd(inbox.at, picoseconds(message.time))).key = message.key;
        waiting.push(message);
      }
      waiting.sort((a, b) => a.time - b.time || a.key - b.key);
      expect(inbox.due).toBe(waiting[0]?.time ?? Infinity);
      now += step;
      const read = [];
      let at = wasm.inboxOpen(inbox.at, sorter, picoseconds(now));
      for (; read.length < most && memory.record(Message, at).time < now; at += MESSAGE_BYTES) {
        const { time, key } = memory.record(Message, at);
        read.push({ time, key });
      }
      wasm.inboxClose(inbox.at, at);
      expect(read).toEqual(waiting.splice(0, Math.min(most, waiting.filter(({ time }) => time < now).length)));
    }
    expect(inbox.due).toBe(Infinity);
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});
