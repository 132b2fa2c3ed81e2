// A traced packet keeps its header while it waits, so a run that traces every packet is the reference.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { scratchFolder, slow } from "../../support/environment.js";
import { outsideHost, run } from "../../support/scenarios.js";

const file = scratchFolder();

/** A few of these differ in more bytes than a stencil has holes. */
const flow = fc.record({
  frame: fc.constantFrom(64, 300, 1500, "imix"),
  protocol: fc.constantFrom("udp", "udp", "udp", "tcp"),
  port: fc.integer({ min: 1024, max: 0xffff }),
  sourcePort: fc.integer({ min: 1024, max: 40_000 }),
  flows: fc.constantFrom(1, 7, 20_000),
  dscp: fc.nat(63),
  ttl: fc.integer({ min: 3, max: 255 }),
});

test("packets leave a star with the bytes and the ages that they would have had unparked", slow, async () => {
  let runs = 0;
  const property = fc.asyncProperty(fc.array(flow, { minLength: 1, maxLength: 6 }), async (flows) => {
    const scenario = {
      duration: "200us",
      stars: { s: { edges: 3, delay: "2us", slot: "2us", voq: "6kB" } },
      traffic: Object.fromEntries(flows.map((each, index) => [`f${index}`, { star: "s", load: 0.1, ...each }])),
      capture: ["s"],
    };
    const outcome = async (options) => {
      const out = file(`run-${runs++}`);
      const { trace: _, ...result } = outsideHost(await run(scenario, { out, workers: 1, ...options }));
      const [capture] = readdirSync(out).filter((name) => name.endsWith(".pcapng"));
      return { result, frames: readFileSync(join(out, capture), "hex") };
    };
    const parked = await outcome({});
    expect(parked.result.packets.delivered).toBeGreaterThan(0);
    expect(parked).toEqual(await outcome({ trace: { count: 100_000 } }));
  });
  await fc.assert(property, { seed: 7, numRuns: 8 });
});
