import fc from "fast-check";
import { expect, test } from "vitest";
import { slow } from "../../support/environment.js";
import { runStar, sum } from "./support.js";

const SLOT = 10_000;
const SLOTS = 150;
const BYTES_PER_NS = 2.5 / 8;
const SCHEDULERS = ["islip", "pim", "max-weight", "tdm", "frame", "rotor", "fifo", "output-queued"];
const RUNS = Number(process.env.SLOTPLANE_PROPERTY_RUNS ?? 1);

const between = (min, max) => fc.integer({ min, max });
const listOf = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const mode = fc.constantFrom("tdm", "tdm", "tdm", "circuit", "burst");

function failures(edges, cores, wavelengths) {
  const part = fc
    .tuple(fc.nat(4), fc.nat(cores - 1), fc.nat(edges - 1), fc.nat(wavelengths - 1))
    .map(
      ([kind, c, e, w]) =>
        [`core${c}`, `edge${e}`, `core${c}.edge${e}`, `wavelength${w}`, `core${c}.wavelength${w}`][kind],
    );
  const outage = fc.tuple(part, between(0, 900), between(0, 300)).map(([name, from, length]) => [
    { at: `${from}us`, fail: `s.${name}` },
    { at: `${from + length}us`, restore: `s.${name}` },
  ]);
  const addition = between(0, 900).map((at) => [{ at: `${at}us`, addCore: "s" }]);
  return fc.array(fc.oneof(outage, outage, addition), { maxLength: 4 }).map((events) => events.flat());
}

const traffic = fc.record({
  pattern: fc.constantFrom("uniform", "diagonal", "hotspot", "permutation", "incast"),
  load: between(1, 90).map((percent) => percent / 100),
  frame: fc.constantFrom("imix", 1518, 9000),
  arrivals: fc.constantFrom("poisson", "bursty"),
  dscp: fc.constantFrom(0, 46),
  stop: fc.constant("1ms"),
});

const cases = fc.tuple(between(2, 9), between(1, 3), between(1, 3)).chain(([edges, cores, wavelengths]) =>
  fc.record({
    star: fc.record({
      type: fc.constant("petaweb"),
      edges: fc.constant(edges),
      cores: listOf(mode, cores),
      ports: fc.oneof(fc.constant(edges), between(1, edges)),
      wavelengths: fc.constant(wavelengths),
      scheduler: fc.constantFrom(...SCHEDULERS),
      frameSlots: between(1, 20),
      wait: fc.constantFrom("0us", "25us", "100us"),
      voq: fc.constantFrom("20kB", "1MB"),
      delay: listOf(listOf(fc.oneof(between(0, 50), between(0, 90_000)), cores), edges),
    }),
    traffic: fc.record({ a: traffic, b: traffic }),
    events: failures(edges, cores, wavelengths),
    reserves: fc.boolean(),
    seed: fc.nat(99),
  }),
);

function run({ star, traffic, events, reserves, seed }, options) {
  const reservable = reserves && star.cores[0] === "tdm" && star.scheduler !== "output-queued" && star.frameSlots > 9;
  const spec = {
    ...star,
    rate: "2.5Gbps",
    delay: star.delay.map((byCore) => byCore.map((delay) => `${delay}ns`)),
    log: { slots: SLOTS },
    reservations: reservable ? { r: { from: 1, to: 0, rate: "100Mbps", traffic: "b" } } : {},
  };
  return runStar(spec, traffic, { events, seed, duration: "1.5ms", ...options });
}

/** No two sends overlap on one wavelength of a port's fiber. For slots, that makes each schedule a matching. */
function expectNoOverlap({ edges, ports, scheduler }, { log, cores }) {
  const portOf = (edge) => Math.floor(edge / Math.ceil(edges / ports));
  const uses = new Map();
  const use = (fiber, send, start) => {
    const key = `${fiber} ${send.core} ${send.wavelength}`;
    uses.set(key, [...(uses.get(key) ?? []), [start, start + send.durationNs]]);
  };
  for (const send of log) {
    expect(send.bytes).toBeLessThanOrEqual(send.durationNs * BYTES_PER_NS + 1e-6);
    // Bursts collide in the core by design, so only the edge's own transmitter is theirs alone.
    if (cores[send.core].mode === "burst") {
      use(`edge ${send.from}`, send, send.timeNs);
      continue;
    }
    const leaves = send.timeNs + (send.holdSlots ?? 0) * SLOT;
    use(`up ${portOf(send.from)}`, send, send.timeNs);
    use(`down ${portOf(send.to)}`, send, leaves);
    if (send.via === undefined || scheduler !== "rotor") continue;
    use(`down ${portOf(send.via)}`, send, send.timeNs);
    use(`up ${portOf(send.via)}`, send, leaves);
  }
  for (const [key, stretches] of uses) {
    stretches.sort(([a], [b]) => a - b);
    expect(
      stretches.filter(([start], index) => start < stretches[index - 1]?.[1]),
      key,
    ).toEqual([]);
  }
}

test("random stars keep to their fibers, light and order, and account for every packet", {
  ...slow,
  timeout: 240_000,
}, async () => {
  await fc.assert(
    fc.asyncProperty(cases, async (each) => {
      const { flows, star } = await run(each, {});
      expectNoOverlap(each.star, star);
      const nearest = each.star.delay.map((byCore) => Math.min(...byCore)).sort((a, b) => a - b);
      for (const { offered, delivered, dropped, inFlight, reordered, latencyNs } of Object.values(flows)) {
        expect(delivered + sum(Object.values(dropped)) + inFlight).toBe(offered);
        expect(reordered).toBe(0);
        if (delivered > 0) expect(latencyNs.min).toBeGreaterThan(nearest[0] + nearest[1]);
        if (each.events.length === 0) expect(dropped["slot-lost"]).toBeUndefined();
        if (!each.star.cores.includes("burst")) expect(dropped["burst-lost"]).toBeUndefined();
      }
    }),
    { seed: 3, numRuns: 60 * RUNS },
  );
});

test("no packet is stranded once the traffic has stopped and all is repaired", { timeout: 240_000 }, async () => {
  await fc.assert(
    fc.asyncProperty(cases, async (each) => {
      expect((await run(each, { duration: "2s" })).packets.inFlight).toBe(0);
    }),
    { seed: 4, numRuns: 30 * RUNS },
  );
});

test("1, 2 and 3 workers agree, wherever their windows fall", { timeout: 240_000 }, async () => {
  await fc.assert(
    fc.asyncProperty(cases, async (each) => {
      const one = await run(each, {});
      for (const options of [{ workers: 2 }, { workers: 3, controlTick: "7us" }]) {
        expect({ ...(await run(each, options)), host: one.host }).toEqual(one);
      }
    }),
    { seed: 5, numRuns: 8 * RUNS },
  );
});
