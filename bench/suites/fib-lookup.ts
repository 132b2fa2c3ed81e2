// Fib.lookup4 and lookup6 beside DPDK's rte_fib and rte_fib6, as targets of one `fib stress`.
import { readFileSync } from "node:fs";
import { perBuild } from "../support/baseline.js";
import { sharedFile } from "../support/files.js";
import type { Version } from "../support/keys.js";
import { compileAdapter, slotplaneJson } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";

const PATTERNS = ["random", "routed"];
const BURSTS = [64, 256];
const SCALAR_MODES = { 4: ["scalar", "scalar-inline", "scalar-uni"], 6: ["scalar"] };

interface Target {
  name: string;
  tables: { patterns: { lookupsPerSecond: { median: number } }[] }[];
}

async function compare(version: Version): Promise<Row[]> {
  const adapter = compileAdapter("rte_fib");
  const vector = /\bavx512dq\b/.test(readFileSync("/proc/cpuinfo", "latin1")) ? ["avx512"] : [];
  const settings = [...SCALAR_MODES[version], ...vector].flatMap((mode) =>
    BURSTS.map((burst) => `${mode},burst=${burst}`),
  );
  const builds = await perBuild((checkout) => `bench/peers/public-fib.mjs:${checkout}`);
  const names = [...settings.map((setting) => `${adapter}:ipv${version},${setting}`), ...Object.values(builds)];
  // The conformance suite is left out because DPDK 22.11 fails it. The timed keys are still checked.
  const { targets } = slotplaneJson<{ targets: Target[] }>([
    ...["fib", "stress", "--routes", sharedFile("data/routes/tier1-prefixes.txt.gz"), "--patterns", PATTERNS.join()],
    ...["--keys", `${2 ** 21}`, "--duration", "700ms", "--churn", "none", "--no-conformance"],
    ...names.flatMap((name) => ["--target", name, "--limits", `ipv${version}`]),
  ]);
  return PATTERNS.flatMap((pattern, index): Row[] => {
    const rates = targets.map(({ tables }) => tables[0].patterns[index].lookupsPerSecond.median / 1e6);
    const [ours, baseline] = rates.splice(settings.length);
    const fastest = Math.max(...rates);
    const row = { name: `Fib.lookup${version}, tier-1 table, ${pattern} keys`, unit: "M lookups/s", value: ours };
    const dpdk = `${version === 4 ? "rte_fib" : "rte_fib6"} (${settings[rates.indexOf(fastest)]})`;
    return [
      { ...row, peer: { name: dpdk, value: fastest }, atLeast: 1 },
      ...(builds.baseline ? [{ ...row, peer: { name: "baseline", value: baseline } }] : []),
    ];
  });
}

export const suite: Suite = { ipv4: () => compare(4), ipv6: () => compare(6) };
