// The multi-field classifier beside DPDK's rte_acl, on the same rules and keys.
import { join } from "node:path";
import { scratchFile, sharedFile } from "../support/files.js";
import { compilePeer, DPDK_OPTIONS, type Peer, slotplaneJson, startPeer } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";
import { median } from "../support/timing.js";

const RULE_SETS = ["acl1_10k", "traced/acl3_10k", "fw1_10k", "ipc1_10k"];
const MODES = ["scalar", "sse", "avx2", "neon", "avx512x16", "avx512x32"];
const BURSTS = [64, 256];
/** The most memory that rte_acl is offered for one rule set. */
const MAX_SIZE = 2 ** 30;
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

/** A way to run rte_acl. */
interface Setting {
  peer: Peer;
  maxSize: number;
  /** With its burst size. */
  mode: string;
}

interface Comparison {
  name: string;
  ours: Figures;
  /** With a `max_size` of 0, which builds soonest and takes the least memory. */
  smallest: Figures;
  scalar: Figures;
  fastest: Figures & { setting: string };
}

function stress(...flags: string[]): Stress & Figures {
  const result = slotplaneJson<Stress>(["acl", "stress", "--patterns", "routed", ...flags]);
  return { ...result, lookupsPerSecond: result.patterns[0].lookupsPerSecond };
}

/** Null for a mode that this machine lacks, or if the rules do not fit. */
async function askDpdk(peer: Peer, mode: string, seconds: number): Promise<Figures | null> {
  const answer = await peer.ask<(Figures & { wrong: number }) | null>(`${mode} ${seconds}`);
  if (answer?.wrong) throw new Error(`DPDK's mode ${mode} and slotplane disagree on ${answer.wrong} keys`);
  return answer;
}

/** The fastest mode and burst size of a build, and the fastest scalar one. */
async function bestModes(peer: Peer): Promise<string[]> {
  const rates: [string, number][] = [];
  for (const mode of MODES.flatMap((name) => BURSTS.map((burst) => `${name} ${burst}`))) {
    const figures = await askDpdk(peer, mode, SECONDS / 5);
    if (figures !== null) rates.push([mode, figures.lookupsPerSecond]);
  }
  const ranked = rates.sort((a, b) => b[1] - a[1]).map(([mode]) => mode);
  return [ranked[0], ranked.filter((mode) => mode.startsWith("scalar"))[0]];
}

/**
 * The best modes of each structure that rte_acl can build. It splits the rules into more tries until they fit in
 * `max_size`, so each bound here is just under the size of the last build. The smallest comes first.
 */
async function settingsOf(start: (maxSize: number) => Peer): Promise<Setting[]> {
  const settings: Setting[] = [];
  const build = async (maxSize: number): Promise<number | undefined> => {
    const peer = start(maxSize);
    const built = await askDpdk(peer, `scalar ${BURSTS[0]}`, SECONDS / 5);
    if (built !== null) settings.push(...(await bestModes(peer)).map((mode) => ({ peer, maxSize, mode })));
    return built?.bytes;
  };
  const least = await build(0);
  if (least === undefined) throw new Error("rte_acl cannot hold the rules");
  for (let maxSize = MAX_SIZE; maxSize > least; ) maxSize = Math.floor(0.98 * ((await build(maxSize)) ?? 0));
  return settings;
}

function medians(runs: (Figures | null)[]): Figures {
  const of = (key: keyof Figures): number => median(runs.flatMap((run) => run?.[key] ?? []));
  return { lookupsPerSecond: of("lookupsPerSecond"), buildSeconds: of("buildSeconds"), bytes: of("bytes") };
}

/** Keys are drawn from inside the rules. We and each setting of rte_acl take turns. */
async function compare(set: string): Promise<Comparison> {
  const name = set.replace("traced/", "");
  const binary = compilePeer("rte-acl.c", ["libdpdk"]);
  const folder = scratchFile(name);
  const rules = sharedFile(`data/classbench/${set}.rules.gz`);
  const flags = ["--rules", rules, "--churn", "none", "--duration", `${SECONDS}s`];
  stress(...flags, "--save-keys", folder);
  const files = [join(folder, "rules.txt"), join(folder, "routed.trace")];
  const options = [...DPDK_OPTIONS, "-m", "2048", "--force-max-simd-bitwidth=512", "--", ...files];
  const peers: Peer[] = [];
  try {
    const settings = await settingsOf(
      (maxSize) => peers[peers.push(startPeer(binary, [...options, `${maxSize}`])) - 1],
    );
    const ours: Figures[] = [];
    const turns = settings.map((): (Figures | null)[] => []);
    for (let round = 0; round < ROUNDS; round++) {
      ours.push(stress(...flags));
      for (const [index, { peer, mode }] of settings.entries()) turns[index].push(await askDpdk(peer, mode, SECONDS));
    }
    const theirs = settings.map(({ mode, maxSize }, index) => ({
      ...medians(turns[index]),
      setting: `${mode.replace(" ", ", bursts of ")}, max_size ${Math.round(maxSize / 1e6)} MB`,
    }));
    const ranked = theirs.toSorted((a, b) => b.lookupsPerSecond - a.lookupsPerSecond);
    const [scalar] = ranked.filter(({ setting }) => setting.startsWith("scalar"));
    return { name, ours: medians(ours), smallest: theirs[0], scalar, fastest: ranked[0] };
  } finally {
    for (const peer of peers) await peer.stop();
  }
}

function rowsOf({ name, ours, smallest, fastest }: Comparison): Row[] {
  const row = (
    what: string,
    unit: string,
    key: keyof Figures,
    scale: number,
    theirs: Figures,
    setting: string,
  ): Row => ({
    name: `${name}, ${what}`,
    unit,
    value: ours[key] * scale,
    peer: { name: `rte_acl (${setting})`, value: theirs[key] * scale },
  });
  const bounded = name === "fw1_10k";
  return [
    row("lookups", M_LOOKUPS, "lookupsPerSecond", 1e-6, fastest, fastest.setting),
    row("build", "ms", "buildSeconds", 1e3, fastest, "that build"),
    row("memory", "MB", "bytes", 1e-6, fastest, "that build"),
    { ...row("build", "ms", "buildSeconds", 1e3, smallest, "max_size 0"), atMost: bounded ? 1 : undefined },
    { ...row("memory", "MB", "bytes", 1e-6, smallest, "max_size 0"), atMost: bounded ? 0.1 : undefined },
  ];
}

/** The two ends of the range of our lead. */
function rangeRows(comparisons: Comparison[]): Row[] {
  const lead = ({ ours, fastest }: Comparison): number => ours.lookupsPerSecond / fastest.lookupsPerSecond;
  const ranked = comparisons.toSorted((a, b) => lead(a) - lead(b));
  return Object.entries({ lowest: ranked[0], highest: ranked[ranked.length - 1] }).map(([end, comparison]) => ({
    ...rowsOf(comparison)[0],
    name: `Classifier, the ${end} ratio of the 10k sets: ${comparison.name}`,
  }));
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
  return [...comparisons.flatMap(rowsOf), ...means, ...rangeRows(comparisons)];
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
