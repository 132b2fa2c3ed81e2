import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { totalDrops } from "../../src/engine/flows.js";
import { runScenario } from "../../src/index.js";
import { needs, scratchFolder, shared, slow } from "../support/environment.js";
import { bytesIn } from "../support/frames.js";
import { outsideHost, run } from "../support/scenarios.js";

const file = scratchFolder();
const ROUTERS = 5;
const place = fc.nat(ROUTERS - 1);

const linkKeys = fc.record({
  rate: fc.constantFrom("1Gbps", "2.5Gbps", "10Gbps"),
  delay: fc.constantFrom("0ns", "300ns", "5us", "70us"),
  queue: fc.constantFrom("0B", "4kB", "1MiB"),
  priority: fc.boolean(),
  loss: fc.constantFrom(0, 0, 0.05),
  jitter: fc.constantFrom("0ns", "0ns", "2us"),
});

const flow = fc.record({
  from: place.map((at) => `h${at}`),
  to: place.map((at) => `h${at}`),
  load: fc.constantFrom(0.05, 0.5, 1.2),
  frame: fc.constantFrom(64, 1500, "imix"),
  arrivals: fc.constantFrom("constant", "poisson", "bursty"),
  protocol: fc.constantFrom("udp", "tcp"),
  flows: fc.constantFrom(1, 50),
  dscp: fc.constantFrom(0, 46),
  ttl: fc.constantFrom(2, 64, 64),
});

const network = fc
  .tuple(
    fc.array(linkKeys, { minLength: 2 * ROUTERS, maxLength: 2 * ROUTERS }),
    fc.array(flow, { minLength: 1, maxLength: 6 }),
    fc.array(fc.tuple(fc.nat(900), fc.constantFrom("fail", "restore"), place), { maxLength: 4 }),
  )
  .map(([keys, flows, events]) => {
    const each = (make) => Object.fromEntries(Array.from({ length: ROUTERS }, (_, at) => make(at)).flat());
    return {
      nodes: each((at) => [
        [`r${at}`, { type: "router" }],
        [`h${at}`, { type: "host" }],
      ]),
      links: each((at) => [
        [`ring${at}`, { between: [`r${at}`, `r${(at + 1) % ROUTERS}`], ...keys[at] }],
        [`access${at}`, { between: [`h${at}`, `r${at}`], ...keys[ROUTERS + at] }],
      ]),
      traffic: { ...flows },
      events: events.map(([at, what, link]) => ({ at: `${at}us`, [what]: `ring${link}` })),
      capture: ["ring0", "access1"],
    };
  });

test("random networks give the same results and captures on 1, 2 and 3 workers, in order", slow, async () => {
  const outcome = async (scenario, workers) => ({
    result: outsideHost(await run(scenario, { workers, out: file("random") })),
    captures: scenario.capture.map((link) => readFileSync(file(`random/${link}.pcapng`)).toString("base64")),
  });
  const property = fc.asyncProperty(network, fc.constantFrom(2, 3), async (scenario, workers) => {
    const alone = await outcome(scenario, 1);
    const { offered, delivered, inFlight, dropped } = alone.result.packets;
    expect(offered).toBe(delivered + inFlight + totalDrops(dropped));
    expect(Object.values(alone.result.flows).filter(({ reordered }) => reordered > 0)).toEqual([]);
    expect(await outcome(scenario, workers)).toEqual(alone);
  });
  await fc.assert(property, { seed: 5, numRuns: 25, endOnFailure: true });
});

test.for(["star", "replay"])(
  "%s.yaml is the same on 1 and 2 workers, loses nothing and reorders nothing",
  slow,
  async (name, context) => {
    needs(context, "shared");
    const result = await runScenario(shared(`scenarios/${name}.yaml`));
    expect(outsideHost(await runScenario(shared(`scenarios/${name}.yaml`), { workers: 2 }))).toEqual(
      outsideHost(result),
    );
    expect(result.flows.background).toMatchObject({ dropped: {}, reordered: 0 });
    expect(Object.values(result.flows).map(({ reordered }) => reordered > 0)).not.toContain(true);
    expect(result.packets.delivered / result.packets.offered).toBeGreaterThan(0.9);
  },
);

test("replay.yaml's packets come out bit for bit, apart from MACs, TTL and checksum", slow, async (context) => {
  needs(context, "shared");
  const set = { capture: ["ix"], "traffic.background.load": 0.01 };
  const { flows } = await runScenario(shared("scenarios/replay.yaml"), { set, workers: 2, out: file("replay") });
  const masked = (frame) => Buffer.from(frame.fill(0, 0, 12).fill(0, 22, 23).fill(0, 24, 26)).toString("base64");
  const sent = new Set((await bytesIn(shared("data/captures/mixed-example.pcap"))).map(masked));
  const replayed = (await bytesIn(file("replay/ix.pcapng"))).map(masked).filter((frame) => sent.has(frame));
  expect(flows.trace.delivered).toBeGreaterThan(1000);
  expect(replayed).toHaveLength(flows.trace.delivered);
});
