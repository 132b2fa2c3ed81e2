// The multi-field classifier beside DPDK's rte_acl, on the same rules and keys.
import { join } from "node:path";
import { scratchFile, sharedFile } from "../support/files.js";
import { compilePeer, DPDK_OPTIONS, type Peer, slotplaneJson, startPeer } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";
import { median } from "../support/timing.js";

const RULE_SETS = ["acl1_10k", "traced/acl3_10k", "fw1_10k", "ipc1_10k"];
const MODES = ["scalar", "sse", "avx2", "neon", "avx512x16", "avx512x32"];
const BURSTS = [64, 256];
const ROUNDS = 3;
const SECONDS = 0.1;
const M_LOOKUPS = "M lookups/s";

interface Figures {
  lookupsPerSecond: number;
  buildSeconds: number;
  bytes: number;
}

interface Stress extends Omit<Figures, "lookupsPerSecond"> {
  patterns: { lookupsPerSecond: number }[];
  churn: { updatesPerSecond: number; visibleNs: { p50: number } };
}

interface Comparison {
  name: string;
  ours: Figures;
  scalar: Figures;
  fastest: Figures & { mode: string };
}

function stress(...flags: string[]): Stress & Figures {
  const result = slotplaneJson<Stress>(["acl", "stress", "--patterns", "routed", ...flags]);
  return { ...result, lookupsPerSecond: result.patterns[0].lookupsPerSecond };
}

/** Null for a mode that this machine lacks. */
async function askDpdk(peer: Peer, mode: string, seconds: number): Promise<Figures | null> {
  const answer = await peer.ask<(Figures & { wrong: number }) | null>(`${mode} ${seconds}`);
  if (answer?.wrong) throw new Error(`DPDK's mode ${mode} and slotplane disagree on ${answer.wrong} keys`);
  return answer;
}

/** The modes and burst sizes that run here, the fastest first. */
async function rankModes(peer: Peer): Promise<string[]> {
  const rates: [string, number][] = [];
  for (const mode of MODES.flatMap((name) => BURSTS.map((burst) => `${name} ${burst}`))) {
    const figures = await askDpdk(peer, mode, SECONDS / 5);
    if (figures !== null) rates.push([mode, figures.lookupsPerSecond]);
  }
  return rates.sort((a, b) => b[1] - a[1]).map(([mode]) => mode);
}

function medians(runs: (Figures | null)[]): Figures {
  const of = (key: keyof Figures): number => median(runs.flatMap((run) => run?.[key] ?? []));
  return { lookupsPerSecond: of("lookupsPerSecond"), buildSeconds: of("buildSeconds"), bytes: of("bytes") };
}

/** Keys are drawn from inside the rules. The two sides take turns. */
async function compare(set: string): Promise<Comparison> {
  const name = set.replace("traced/", "");
  const binary = compilePeer("rte-acl.c", ["libdpdk"]);
  const folder = scratchFile(name);
  const flags = [
    "--rules",
    sharedFile(`data/classbench/${set}.rules.gz`),
    "--churn",
    "none",
    "--duration",
    `${SECONDS}s`,
  ];
  const ours = [stress(...flags, "--save-keys", folder)];
  const files = [join(folder, "rules.txt"), join(folder, "routed.trace")];
  const peer = startPeer(binary, [...DPDK_OPTIONS, "-m", "512", "--force-max-simd-bitwidth=512", "--", ...files]);
  try {
    const ranked = await rankModes(peer);
    const modes = [ranked[0], ranked.filter((mode) => mode.startsWith("scalar"))[0]];
    const [fastest, scalar]: (Figures | null)[][] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      if (round > 0) ours.push(stress(...flags));
      fastest.push(await askDpdk(peer, modes[0], SECONDS));
      scalar.push(await askDpdk(peer, modes[1], SECONDS));
    }
    const mode = modes[0].replace(" ", ", bursts of ");
    return { name, ours: medians(ours), scalar: medians(scalar), fastest: { ...medians(fastest), mode } };
  } finally {
    await peer.stop();
  }
}

function rowsOf({ name, ours, fastest }: Comparison): Row[] {
  const row = (what: string, unit: string, key: keyof Figures, scale: number, peer = "rte_acl"): Row => ({
    name: `${name}, ${what}`,
    unit,
    value: ours[key] * scale,
    peer: { name: peer, value: fastest[key] * scale },
  });
  const bounded = name === "fw1_10k";
  return [
    row("lookups", M_LOOKUPS, "lookupsPerSecond", 1e-6, `rte_acl (${fastest.mode})`),
    { ...row("build", "ms", "buildSeconds", 1e3), atMost: bounded ? 1 : undefined },
    { ...row("memory", "MB", "bytes", 1e-6), atMost: bounded ? 0.1 : undefined },
  ];
}

async function besideDpdk(): Promise<Row[]> {
  const comparisons: Comparison[] = [];
  for (const set of RULE_SETS) comparisons.push(await compare(set));
  const mean = (side: "ours" | "scalar" | "fastest"): number =>
    comparisons.reduce((product, each) => (product * each[side].lookupsPerSecond) / 1e6, 1) ** (1 / comparisons.length);
  const means = (["scalar", "fastest"] as const).map((side) => ({
    name: "Classifier, geometric mean of the 10k sets",
    unit: M_LOOKUPS,
    value: mean("ours"),
    peer: { name: `rte_acl (${side} mode)`, value: mean(side) },
    atLeast: 1,
  }));
  return [...comparisons.flatMap(rowsOf), ...means];
}

async function generated(): Promise<Row[]> {
  const sets = [
    "firewall --count 10000",
    "firewall --count 10000 --ipv6",
    "firewall --count 100000",
    "worst --count 100000",
  ];
  return sets.flatMap((set) => {
    const { lookupsPerSecond, buildSeconds, bytes, churn } = stress("--shape", ...set.split(" "));
    return [
      { name: `${set}: lookups`, unit: M_LOOKUPS, value: lookupsPerSecond / 1e6 },
      { name: `${set}: build`, unit: "ms", value: buildSeconds * 1e3 },
      { name: `${set}: memory`, unit: "MB", value: bytes / 1e6 },
      { name: `${set}: bulk updates`, unit: "updates/s", value: churn.updatesPerSecond },
      { name: `${set}: update to visible`, unit: "ms", value: churn.visibleNs.p50 / 1e6 },
    ];
  });
}

export const suite: Suite = { dpdk: besideDpdk, generated };
