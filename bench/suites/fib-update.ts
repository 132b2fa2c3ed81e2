// Loading and updating tables, through `fib stress`.
import { sharedFile } from "../support/files.js";
import { slotplaneJson } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";

interface Family {
  family: string;
  routes: number;
  buildSeconds: number;
  bytesPerRoute: number;
  churn: { updatesPerSecond: number; pace: number; loss: number; visibleNs: { p50: number } };
}

function stress(...args: string[]): { readSeconds: number; families: Family[] } {
  return slotplaneJson(["fib", "stress", "--patterns", "routed", "--no-conformance", ...args]);
}

const NO_TIMING = ["--churn", "none", "--keys", "1000", "--duration", "1ms"];
const tier1 = (): string[] => ["--routes", sharedFile("data/routes/tier1-prefixes.txt.gz")];

async function load(): Promise<Row[]> {
  const { readSeconds, families } = stress(...tier1(), ...NO_TIMING);
  const value = families.reduce((sum, family) => sum + family.buildSeconds, readSeconds);
  return [
    { name: "Reading and loading the tier-1 table", unit: "s", value, atMost: 2 },
    ...families.map(({ family, bytesPerRoute }) => ({
      name: `Memory, ${family}`,
      unit: "bytes/route",
      value: bytesPerRoute,
    })),
  ];
}

async function churn(): Promise<Row[]> {
  return stress(...tier1(), "--duration", "600ms").families.flatMap(({ family, churn }): Row[] => [
    { name: `Updates in bulk, ${family}`, unit: "M updates/s", value: churn.updatesPerSecond / 1e6, atLeast: 1 },
    {
      name: `Lookups lost at ${Math.round(churn.pace / 1000)},000 updates/s, ${family}`,
      unit: "%",
      value: 100 * churn.loss,
      atMost: 20,
    },
    { name: `Update to visible, median, ${family}`, unit: "µs", value: churn.visibleNs.p50 / 1000 },
  ]);
}

/** Linear growth keeps the cost of a route level. The bound leaves room for the caches. */
async function growth(): Promise<Row[]> {
  const [small, large] = [1e6, 4e6].map(
    (routes) => stress("--ipv4", `${routes}`, "--ipv6", "0", ...NO_TIMING).families[0],
  );
  const row = (name: string, unit: string, cost: (family: Family) => number): Row => {
    return { name, unit, value: cost(large), peer: { name: "1 million routes", value: cost(small) }, atMost: 1.5 };
  };
  return [
    row("Loading 4 million IPv4 routes", "ns/route", ({ buildSeconds, routes }) => (1e9 * buildSeconds) / routes),
    row("Memory of 4 million IPv4 routes", "bytes/route", ({ bytesPerRoute }) => bytesPerRoute),
  ];
}

export const suite: Suite = { load, churn, growth };
