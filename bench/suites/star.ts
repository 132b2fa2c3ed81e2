// The photonic star: beside ns-3, on two workers, with short slots, many edges or many sources, idle, and the cell switch.
import { times } from "../random/dice.js";
import { besideBaseline, perBuild } from "../support/baseline.js";
import { type Ns3, startNs3 } from "../support/ns3.js";
import { slotplaneJson } from "../support/programs.js";
import { DELIVERED, type Figures, scenarioFile, scenarioRows, timeRun } from "../support/runs.js";
import type { Row, Suite } from "../support/suite.js";
import { medianFigures, medianSeconds } from "../support/timing.js";

type Settings = Record<string, string | number>;

const STAR = "examples/star.yaml";
const ROUNDS = { rounds: 7 };
const NS3_HOSTS = 16;
const NS3_MICROSECONDS = 1000;
const SLOTS_PER_REAL_SECOND = 100_000;
const ENTRIES = 1000;

function run(set: Settings): Figures {
  const settings = Object.entries(set).flatMap(([key, value]) => ["--set", `${key}=${value}`]);
  return timeRun(STAR, settings).figures;
}

function secondsPer(packets: "offered" | "delivered", set: Settings = {}): number {
  const figures = run(set);
  return figures.runSeconds / figures[packets];
}

async function besideNs3(): Promise<Row[]> {
  const peers: Ns3[] = [];
  try {
    for (const style of ["lean", "stock"]) {
      peers.push(await startNs3("ns3-star.cc", [String(NS3_HOSTS), style], NS3_MICROSECONDS, style === "lean"));
    }
    const [lean, stock] = peers.map((peer) => peer.secondsPerDelivered);
    const seconds = await medianSeconds({ ours: () => secondsPer("delivered"), lean, stock }, ROUNDS);
    const row = { name: "delivered, one worker", unit: "Mpps", value: 1e-6 / seconds.ours };
    return [
      { ...row, peer: { name: `ns-3, lean (${peers[0].queue})`, value: 1e-6 / seconds.lean } },
      { ...row, peer: { name: "ns-3, stock", value: 1e-6 / seconds.stock } },
    ];
  } finally {
    for (const peer of peers) await peer.stop();
  }
}

/** A slot holds one packet, so the cost of a slot is all that counts. */
function shortSlots(): Promise<Row[]> {
  const file = scenarioFile("short-slots", {
    version: 1,
    duration: "100ms",
    stars: { rack: { edges: 64, cores: 1, scheduler: "rotor", slot: "1300ns", guard: "100ns", delay: "1us" } },
    traffic: { background: { star: "rack", pattern: "permutation", load: 0.4, frame: 1500 } },
  });
  return scenarioRows(file, { rates: [DELIVERED], ...ROUNDS });
}

/** The same load as the example's, in many entries of `traffic`. */
async function manyEntries(): Promise<Row[]> {
  const entry = { star: "metro", pattern: "uniform", load: 0.7 / ENTRIES, frame: "imix" };
  const traffic = Object.fromEntries(times(ENTRIES, (index) => [`part${index}`, entry]));
  const file = scenarioFile("entries", { version: 1, duration: "2ms", stars: { metro: { edges: 64 } }, traffic });
  const builds = medianFigures(await perBuild((checkout) => () => timeRun(file, [], checkout).figures), 3);
  return [
    { name: "set-up", unit: "s", value: builds.ours.setUpSeconds, atMost: 1 },
    ...(builds.baseline ? [besideBaseline("set-up", "s", builds, ({ setUpSeconds }) => setUpSeconds)] : []),
    besideBaseline("delivered, one worker", DELIVERED.unit, builds, DELIVERED.of),
    besideBaseline("peak memory", "MB", builds, ({ megabytes }) => megabytes),
  ];
}

/** Every star here is offered the same number of packets, at the same load on each port of its cores. */
async function manyEdges(pattern: string): Promise<Row[]> {
  const few = { "traffic.background.pattern": pattern };
  const many = { ...few, "stars.metro.edges": 1024 };
  const { base, ...costs } = await medianSeconds(
    {
      base: () => secondsPer("offered", few),
      "1,024 ports": () => secondsPer("offered", { ...many, duration: "1.25ms" }),
      "64 ports": () =>
        secondsPer("offered", { ...many, "stars.metro.ports": 64, "traffic.background.load": 0.7 / 16 }),
    },
    ROUNDS,
  );
  const peer = { name: "64 edges", value: base * 1e9 };
  return Object.entries(costs).map(([ports, cost]) => {
    return { name: `1,024 edges on ${ports}, ${pattern}`, unit: "ns/packet", value: cost * 1e9, peer, atMost: 3 };
  });
}

async function idle(): Promise<Row[]> {
  const seconds = 3600;
  const { runSeconds } = run({ duration: `${seconds}s`, "traffic.background.stop": "1ms" });
  const name = "idle for an hour after 1 ms of load";
  return [{ name, unit: "ms/virtual s", value: (1000 * runSeconds) / seconds, atMost: 1 }];
}

async function memory(): Promise<Row[]> {
  return ["20ms", "200ms"].map((duration) => {
    return { name: `peak memory over ${duration}`, unit: "MB", value: run({ duration }).megabytes, atMost: 500 };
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

export const suite: Suite = {
  ns3: besideNs3,
  workers: () => scenarioRows(STAR, { rates: [DELIVERED], ...ROUNDS, twoWorkers: 1.7 }),
  "short-slots": shortSlots,
  "edges-uniform": () => manyEdges("uniform"),
  "edges-permutation": () => manyEdges("permutation"),
  entries: manyEntries,
  idle,
  memory,
  switch: cellSwitch,
};
