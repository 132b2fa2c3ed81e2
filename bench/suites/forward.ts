// `bench forward` beside a C loop on DPDK's rte_fib, and its pipelines beside each other.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { scratchFile, sharedFile } from "../support/files.js";
import { drawKeys } from "../support/keys.js";
import { compilePeer, DPDK_OPTIONS, type Peer, slotplaneJson, startPeer } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";
import { medianSeconds } from "../support/timing.js";

const TIER_1 = "data/routes/tier1-prefixes.txt.gz";
const DESTINATIONS = 1_000_000;
const NEXT_HOPS = 255;
const TEN_GIGABIT_MPPS = 14.88;
const SETTINGS = ["scalar-macro", "scalar-inline", "avx512"].flatMap((mode) =>
  [32, 64, 256].map((burst) => `${mode} ${burst}`),
);

/** Seconds for a million packets. */
function ours(...flags: string[]): () => number {
  return () => {
    const { mpps, dropped } = slotplaneJson<{ mpps: number; dropped: number }>([
      "bench",
      "forward",
      "--seconds",
      "1",
      ...flags,
    ]);
    if (dropped > 0) throw new Error(`bench forward ${flags.join(" ")} dropped packets`);
    return 1 / mpps;
  };
}

async function theirs(peer: Peer, setting: string): Promise<number> {
  const answer = await peer.ask<{ mpps: number; dropped: number } | null>(setting);
  if (answer !== null && answer.dropped > 0) throw new Error("the C loop dropped packets");
  return answer === null ? Number.POSITIVE_INFINITY : 1 / answer.mpps;
}

async function fastestSetting(peer: Peer, work: number): Promise<string> {
  const times: number[] = [];
  for (const setting of SETTINGS)
    times.push(Math.min(await theirs(peer, `${setting} ${work}`), await theirs(peer, `${setting} ${work}`)));
  return `${SETTINGS[times.indexOf(Math.min(...times))]} ${work}`;
}

async function besideDpdk(): Promise<Row[]> {
  const table = sharedFile(TIER_1);
  const binary = compilePeer("forward-loop.c", ["libdpdk"]);
  const prefixes = gunzipSync(readFileSync(table))
    .toString()
    .split("\n")
    .filter((line) => line.includes("."));
  const routes = scratchFile(
    "forward.routes",
    prefixes.map((prefix, index) => `${prefix} ${1 + (index % NEXT_HOPS)}\n`).join(""),
  );
  const keys = scratchFile("forward.keys", drawKeys(prefixes, 4, DESTINATIONS));
  const peer = startPeer(binary, [...DPDK_OPTIONS, "-m", "2048", "--force-max-simd-bitwidth=512", "--", routes, keys]);
  try {
    const [whole, bare] = [await fastestSetting(peer, 1), await fastestSetting(peer, 0)];
    const seconds = await medianSeconds({
      ours: ours("--routes", table),
      whole: () => theirs(peer, whole),
      bare: () => theirs(peer, bare),
    });
    const row = { name: "64-byte IPv4 forwarding, tier-1 table, one worker", unit: "Mpps", value: 1 / seconds.ours };
    return [
      { ...row, peer: { name: `C loop on rte_fib (${whole.slice(0, -2)})`, value: 1 / seconds.whole }, atLeast: 0.9 },
      { ...row, peer: { name: "the same loop with no link or measuring", value: 1 / seconds.bare } },
      { ...row, peer: { name: "10 GbE line rate", value: TEN_GIGABIT_MPPS }, atLeast: 1 },
    ];
  } finally {
    await peer.stop();
  }
}

async function pipelines(): Promise<Row[]> {
  const routes = ["--routes", sharedFile(TIER_1)];
  const contenders = {
    ipv4: ours(...routes),
    two: ours(...routes, "--workers", "2"),
    ipv6: ours(...routes, "--pipeline", "ipv6"),
    mpls: ours("--pipeline", "mpls"),
    backbone: ours("--pipeline", "pbb-te"),
  };
  const seconds = await medianSeconds(contenders, { rounds: 5 });
  const peer = { name: "IPv4, tier-1 table, one worker", value: 1 / seconds.ipv4 };
  const row = (name: string, time: number, atLeast?: number): Row => ({
    name,
    unit: "Mpps",
    value: 1 / time,
    peer,
    atLeast,
  });
  return [
    row("IPv4, two workers", seconds.two, 1.75),
    row("IPv6, tier-1 table", seconds.ipv6),
    row("MPLS, 100,000 labels", seconds.mpls, 1),
    row("PBB-TE, 100,000 entries", seconds.backbone, 1),
  ];
}

export const suite: Suite = { dpdk: besideDpdk, pipelines };
