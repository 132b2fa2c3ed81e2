// Fib.lookup4 and lookup6 beside DPDK's rte_fib and rte_fib6, on the same routes and keys.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import type { Fib } from "slotplane";
import { libraryOf, perBuild } from "../support/baseline.js";
import { scratchFile, sharedFile } from "../support/files.js";
import { drawKeys, KEY_BYTES, type Version } from "../support/keys.js";
import { compilePeer, DPDK_OPTIONS, type Peer, startPeer } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";
import { type Contender, medianSeconds } from "../support/timing.js";

const KEYS = 2 ** 21;
const NEXT_HOPS = 255;
const BURSTS = [64, 256];
const MODES = { 4: ["scalar-macro", "scalar-inline", "scalar-uni", "avx512"], 6: ["scalar", "avx512"] };
/** Random keys are spread over all of IPv4, or over the part of IPv6 that is in use. */
const ADDRESS_SPACE = { 4: "0.0.0.0/0", 6: "2000::/3" };

/** Null for a mode that this machine lacks. */
type Pass = { seconds: number; digest: number } | null;

/** Every mode and burst size of DPDK that runs here. Each must give the answers that we gave. */
async function dpdkContenders(
  peer: Peer,
  version: Version,
  file: number,
  hops: Uint32Array,
): Promise<Record<string, Contender>> {
  const digest = hops.reduce((sum, hop) => (Math.imul(sum, 31) + hop) >>> 0, 0);
  const contenders: Record<string, Contender> = {};
  for (const mode of MODES[version]) {
    for (const burst of BURSTS) {
      const pass = (): Promise<Pass> => peer.ask(`${file} ${mode} ${burst}`);
      const first = await pass();
      if (first === null) continue;
      if (first.digest !== digest) throw new Error(`DPDK's ${mode} mode and slotplane disagree`);
      contenders[`${mode}, bursts of ${burst}`] = async () => (await pass())?.seconds;
    }
  }
  return contenders;
}

async function compare(version: Version): Promise<Row[]> {
  const table = gunzipSync(readFileSync(sharedFile("data/routes/tier1-prefixes.txt.gz"))).toString();
  const binary = compilePeer("rte-fib.c", ["libdpdk"]);
  const prefixes = table.split(/\s+/).filter((line) => line.includes(version === 4 ? "." : ":"));
  const hopOf = (index: number): number => 1 + (index % NEXT_HOPS);
  const patterns = Object.entries({ random: [ADDRESS_SPACE[version]], routed: prefixes }).map(([name, within]) => {
    const keys = drawKeys(within, version, KEYS);
    return { name, keys, file: scratchFile(`ipv${version}-${name}.keys`, keys) };
  });
  const routes = scratchFile(
    `ipv${version}.routes`,
    prefixes.map((prefix, index) => `${prefix} ${hopOf(index)}\n`).join(""),
  );
  const files = patterns.map(({ file }) => file);
  const peer = startPeer(binary, [
    ...DPDK_OPTIONS,
    "-m",
    "2048",
    "--force-max-simd-bitwidth=512",
    "--",
    `${version}`,
    routes,
    ...files,
  ]);
  try {
    const fibs = await perBuild(async (checkout) => {
      const fib = await (await libraryOf(checkout)).Fib.create();
      for (const [index, prefix] of prefixes.entries()) fib.add(prefix, hopOf(index));
      return fib;
    });
    const rows: Row[] = [];
    for (const [file, { name, keys }] of patterns.entries()) {
      const hops = new Uint32Array(keys.length / KEY_BYTES[version]);
      const pass = (fib: Fib): void =>
        version === 4 ? fib.lookup4(new Uint32Array(keys.buffer), hops) : fib.lookup6(keys, hops);
      pass(fibs.ours);
      // Like the harness, we time the second of two passes.
      const turnOf = (fib: Fib) => (): number => {
        pass(fib);
        const start = performance.now();
        pass(fib);
        return (performance.now() - start) / 1000;
      };
      const contenders = {
        ours: turnOf(fibs.ours),
        ...(fibs.baseline && { baseline: turnOf(fibs.baseline) }),
        ...(await dpdkContenders(peer, version, file, hops)),
      };
      const { ours, baseline, ...theirs } = await medianSeconds<string>(contenders, { rounds: 9 });
      const [mode, fastest] = Object.entries(theirs).reduce((best, each) => (each[1] < best[1] ? each : best));
      const rate = (seconds: number): number => KEYS / seconds / 1e6;
      const row = { name: `Fib.lookup${version}, tier-1 table, ${name} keys`, unit: "M lookups/s", value: rate(ours) };
      const dpdk = `${version === 4 ? "rte_fib" : "rte_fib6"} (${mode})`;
      rows.push({ ...row, peer: { name: dpdk, value: rate(fastest) }, atLeast: 1 });
      if (fibs.baseline) rows.push({ ...row, peer: { name: "baseline", value: rate(baseline) } });
    }
    return rows;
  } finally {
    await peer.stop();
  }
}

export const suite: Suite = { ipv4: () => compare(4), ipv6: () => compare(6) };
