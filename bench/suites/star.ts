// The photonic star: beside ns-3, on two workers, at 1,024 edges, idle, and the cell switch.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { root } from "../support/files.js";
import { compilePeer, type Peer, runProgram, slotplaneJson, startPeer } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";
import { medianSeconds } from "../support/timing.js";

interface Run {
  packets: { offered: number };
  host: { wallSeconds: number };
}

type Settings = Record<string, string | number>;

const STAR = "examples/star.yaml";
const ROUNDS = { rounds: 7 };
const NS3_HOSTS = 16;
const NS3_MICROSECONDS = 1000;
const SLOTS_PER_REAL_SECOND = 100_000;

function run(set: Settings, workers = 1): Run {
  const settings = Object.entries(set).flatMap(([key, value]) => ["--set", `${key}=${value}`]);
  return slotplaneJson(["run", STAR, "--workers", String(workers), ...settings]);
}

function secondsPerPacket(set: Settings, workers = 1): number {
  const { packets, host } = run(set, workers);
  return host.wallSeconds / packets.offered;
}

const mpps = (seconds: number): number => 1e-6 / seconds;

async function ns3SecondsPerPacket(peer: Peer): Promise<number> {
  const { packets, seconds } = await peer.ask<{ packets: number; seconds: number }>(String(NS3_MICROSECONDS));
  return seconds / packets;
}

async function besideNs3(): Promise<Row[]> {
  const libraries = ["ns3-internet", "ns3-point-to-point", "ns3-traffic-control"];
  const binary = compilePeer("ns3-star.cc", libraries, ["-std=c++17"]);
  const peers = ["stock", "lean"].map((style) => startPeer(binary, [String(NS3_HOSTS), style]));
  const [stock, lean] = peers.map((peer) => () => ns3SecondsPerPacket(peer));
  try {
    // The first turn fills the links.
    await stock();
    await lean();
    const { ours, ...theirs } = await medianSeconds({ ours: () => secondsPerPacket({}), stock, lean }, ROUNDS);
    return Object.entries(theirs).map(([style, seconds]) => ({
      name: "one worker",
      unit: "Mpps",
      value: mpps(ours),
      peer: { name: `ns-3, ${style}`, value: mpps(seconds) },
      atLeast: 250,
    }));
  } finally {
    for (const peer of peers) await peer.stop();
  }
}

async function twoWorkers(): Promise<Row[]> {
  const { one, two } = await medianSeconds(
    { one: () => secondsPerPacket({}), two: () => secondsPerPacket({}, 2) },
    ROUNDS,
  );
  return [
    {
      name: "two workers",
      unit: "Mpps",
      value: mpps(two),
      peer: { name: "one worker", value: mpps(one) },
      atLeast: 1.75,
    },
  ];
}

/** Every star here is offered the same number of packets, at the same load on each port of its cores. */
async function manyEdges(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const pattern of ["uniform", "permutation"]) {
    const few = { "traffic.background.pattern": pattern };
    const many = { ...few, "stars.metro.edges": 1024 };
    const { base, ...costs } = await medianSeconds(
      {
        base: () => secondsPerPacket(few),
        "1,024 ports": () => secondsPerPacket({ ...many, duration: "1.25ms" }),
        "64 ports": () => secondsPerPacket({ ...many, "stars.metro.ports": 64, "traffic.background.load": 0.7 / 16 }),
      },
      ROUNDS,
    );
    for (const [ports, cost] of Object.entries(costs)) {
      const peer = { name: "64 edges", value: base * 1e9 };
      rows.push({ name: `1,024 edges on ${ports}, ${pattern}`, unit: "ns/packet", value: cost * 1e9, peer, atMost: 3 });
    }
  }
  return rows;
}

async function idle(): Promise<Row[]> {
  const seconds = 3600;
  const { host } = run({ duration: `${seconds}s`, "traffic.background.stop": "1ms" });
  return [
    {
      name: "idle for an hour after 1 ms of load",
      unit: "ms/virtual s",
      value: (1000 * host.wallSeconds) / seconds,
      atMost: 1,
    },
  ];
}

async function memory(): Promise<Row[]> {
  const library = pathToFileURL(join(root, "dist/index.js"));
  return ["20ms", "200ms"].map((duration) => {
    const script = `import { runScenario } from "${library}";
      await runScenario("${STAR}", { set: { duration: "${duration}" } });
      console.log(process.resourceUsage().maxRSS);`;
    const kibibytes = Number(runProgram(process.execPath, ["--input-type=module", "-e", script]));
    return { name: `peak memory over ${duration}`, unit: "MB", value: (kibibytes * 1024) / 1e6, atMost: 500 };
  });
}

async function cellSwitch(): Promise<Row[]> {
  const args = ["switch", "--ports", "64", "--scheduler", "islip", "--load", "0.9", "--slots", "1000000"];
  const secondsPerSlot = (): number =>
    1 / slotplaneJson<{ host: { slotsPerSecond: number } }>(args).host.slotsPerSecond;
  const { ours } = await medianSeconds({ ours: secondsPerSlot }, ROUNDS);
  const peer = { name: "real time", value: SLOTS_PER_REAL_SECOND };
  return [{ name: "switch, 64 ports, islip, load 0.9", unit: "slots/s", value: 1 / ours, peer, atLeast: 10 }];
}

export const suite: Suite = { ns3: besideNs3, workers: twoWorkers, edges: manyEdges, idle, memory, switch: cellSwitch };
