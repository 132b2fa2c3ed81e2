// The figures of the other commands, for setting beside a baseline. In each, more is faster.
import { besideBaseline, perBuild } from "../support/baseline.js";
import { sharedFile } from "../support/files.js";
import { slotplaneJson } from "../support/programs.js";
import { scenarioFile } from "../support/runs.js";
import type { Row, Suite } from "../support/suite.js";
import { medianFigures } from "../support/timing.js";

interface Lookups {
  patterns: { lookupsPerSecond: number }[];
  buildSeconds: number;
  churn: { updatesPerSecond: number };
}

/** `read` names each figure of the command's result, with its unit after a comma. */
async function measure<T>(
  args: string[],
  read: (result: T, seconds: number) => Record<string, number>,
  rounds = 5,
): Promise<Row[]> {
  const contenders = await perBuild((checkout) => () => {
    const started = performance.now();
    return read(slotplaneJson<T>(args, checkout), (performance.now() - started) / 1000);
  });
  const builds = medianFigures(contenders, rounds);
  return Object.keys(builds.ours).map((key) => {
    const [name, unit] = key.split(", ");
    return besideBaseline(name, unit, builds, (figures) => figures[key]);
  });
}

const bench = (...args: string[]): Promise<Row[]> =>
  measure<{ mpps: number }>(["bench", ...args, "--seconds", "1"], ({ mpps }) => ({ "offered, Mpps": mpps }));

const whole = (args: string[], rounds?: number): Promise<Row[]> =>
  measure(args, (_, seconds) => ({ "the whole command, runs/s": 1 / seconds }), rounds);

const lookups = (table: string, { patterns, buildSeconds, churn }: Lookups): Record<string, number> => ({
  [`${table} lookups, M/s`]: patterns[0].lookupsPerSecond / 1e6,
  [`${table} builds, 1/s`]: 1 / buildSeconds,
  [`${table} updates, 1/s`]: churn.updatesPerSecond,
});

const tier1 = (): string[] => ["--routes", sharedFile("data/routes/tier1-prefixes.txt.gz")];

export const suite: Suite = {
  "forward-ipv4": () => bench("forward", ...tier1()),
  "forward-two-workers": () => bench("forward", ...tier1(), "--workers", "2"),
  "forward-ipv6": () => bench("forward", ...tier1(), "--pipeline", "ipv6"),
  "forward-mpls": () => bench("forward", "--pipeline", "mpls"),
  "forward-pbb-te": () => bench("forward", "--pipeline", "pbb-te"),
  star: () => bench("star"),
  switch: () =>
    measure<{ host: { slotsPerSecond: number } }>(
      ["switch", "--ports", "64", "--scheduler", "islip", "--load", "0.9", "--slots", "1000000"],
      ({ host }) => ({ "64 ports, slots/s": host.slotsPerSecond }),
    ),
  fib: () =>
    measure<{ families: (Lookups & { family: string })[] }>(
      ["fib", "stress", ...tier1(), "--patterns", "routed", "--duration", "200ms"],
      ({ families }) => Object.assign({}, ...families.map((each) => lookups(each.family, each))),
      3,
    ),
  classifier: () =>
    measure<Lookups>(["acl", "stress", "--shape", "firewall", "--count", "10000", "--patterns", "routed"], (result) =>
      lookups("firewall", result),
    ),
  rfc2544: () => whole(["rfc2544", "examples/line-rate.yaml", "--frames", "64,imix"], 3),
  ospf() {
    const topology = sharedFile("data/topologies/zoo/Cogentco.graphml");
    return whole(["run", scenarioFile("Cogentco", { version: 1, duration: "20s", topology })]);
  },
};
