// TCP: its answers and its speed beside ns-3's on dumbbells, and its cost on a fat tree.
import { scratchFile, sharedFile } from "../support/files.js";
import { NS3_LIBRARIES } from "../support/ns3.js";
import { compilePeer, runProgram } from "../support/programs.js";
import { HOPS, scenarioFile, timeRun } from "../support/runs.js";
import type { Row, Suite } from "../support/suite.js";
import { medianFigures } from "../support/timing.js";
import { fatTree } from "../support/trees.js";

const [SEGMENT_BYTES, WIRE_BYTES] = [1460, 1538];
const NS3_NAMES = { newreno: "NewReno", cubic: "Cubic", dctcp: "Dctcp" };

/** Queues are in packets, and times in milliseconds. */
const USUAL = {
  transport: "newreno" as keyof typeof NS3_NAMES,
  flows: 1,
  mbps: 50,
  delay: 10,
  queue: 83,
  mark: 0,
  bytes: 0,
  warmup: 10_000,
  duration: 40_000,
};
type Dumbbell = typeof USUAL;
type Outcome = Record<"goodputBps" | "meanQueue" | "finishNs" | "seconds", number>;

const MARKING = {
  transport: "dctcp",
  mbps: 1000,
  delay: 0.05,
  queue: 250,
  mark: 20,
  warmup: 200,
  duration: 600,
} as const;
const STEADY: Partial<Dumbbell>[] = [
  {},
  { flows: 4 },
  { queue: 20 },
  { mbps: 20, delay: 20, queue: 100, flows: 2, duration: 80_000 },
  { transport: "cubic" },
  { transport: "cubic", flows: 3, mbps: 30, delay: 25, queue: 120, duration: 60_000 },
  { ...MARKING, flows: 2 },
  { ...MARKING, flows: 6, mbps: 2500, delay: 0.03, mark: 40, warmup: 100, duration: 300 },
];

function theirs({ transport, flows, mbps, delay, queue, mark, bytes, warmup, duration }: Dumbbell): Outcome {
  const program = compilePeer("ns3-dumbbell.cc", [...NS3_LIBRARIES, "ns3-applications"], ["-std=c++17"]);
  const numbers = [flows, mbps * 1e6, delay * 1e6, queue, mark, bytes, warmup * 1e6, duration * 1e6];
  return JSON.parse(runProgram(program, [NS3_NAMES[transport], ...numbers.map(String)]));
}

function ours({ transport, flows, mbps, delay, queue, mark, bytes, warmup, duration }: Dumbbell): Outcome {
  const access = { rate: `${10 * mbps}Mbps`, delay: "1us", queue: "128MiB" };
  const narrow = {
    rate: `${mbps}Mbps`,
    delay: `${delay}ms`,
    queue: `${queue * WIRE_BYTES}B`,
    ...(mark && { ecn: `${mark * WIRE_BYTES}B` }),
  };
  const scenario = {
    ...{ version: 1, routing: "shortest-path", warmup: `${warmup}ms`, duration: `${duration}ms` },
    nodes: { from: { type: "host" }, left: { type: "router" }, right: { type: "router" }, to: { type: "host" } },
    links: {
      in: { between: ["from", "left"], ...access },
      narrow: { between: ["left", "right"], ...narrow },
      out: { between: ["right", "to"], ...access },
    },
    traffic: { bulk: { from: "from", to: "to", transport, flows, ...(bytes && { bytes }) } },
  };
  const { flows: results, links, host } = timeRun(scenarioFile("dumbbell", scenario)).result;
  return {
    goodputBps: results.bulk.transport?.goodputBps ?? 0,
    meanQueue: links.narrow[0].meanQueueBytes / WIRE_BYTES,
    finishNs: results.bulk.completion?.bySize[0].meanNs ?? 0,
    seconds: host.wallSeconds,
  };
}

/** Rows whose figures should agree within a share. */
function agreement(
  changes: Partial<Dumbbell>,
  figures: [keyof Outcome, unit: string, scale: number, within: number][],
): Row[] {
  const dumbbell = { ...USUAL, ...changes };
  const { transport, flows, mbps, delay, queue, bytes } = dumbbell;
  const name = `${flows} ${transport}, ${mbps} Mb/s, ${2 * delay} ms, ${bytes ? `${bytes} B` : `queue ${queue}`}`;
  const [own, peer] = [ours(dumbbell), theirs(dumbbell)];
  return figures.map(([figure, unit, scale, within]) => {
    return {
      name,
      unit,
      value: own[figure] / scale,
      peer: { name: "ns-3", value: peer[figure] / scale },
      atLeast: 1 - within,
      atMost: 1 + within,
    };
  });
}

async function speed(): Promise<Row[]> {
  const figures = medianFigures({ own: () => ours(USUAL), peer: () => theirs(USUAL) }, 3);
  const [value, peer] = [figures.own, figures.peer].map(({ seconds }) => USUAL.duration / 1000 / seconds);
  return [{ name: "The dumbbell", unit: "virtual s/s", value, peer: { name: "ns-3", value: peer }, atLeast: 50 }];
}

async function tree(): Promise<Row[]> {
  const closed = (workers: string) => () => {
    const { result, figures } = timeRun(sharedFile("scenarios/data-center.yaml"), ["--workers", workers]);
    // Each data packet has an ACK, which crosses as many links.
    return {
      ...figures,
      hops: Object.values(result.links)
        .flat()
        .reduce((sum, { packets }) => sum + packets / 2, 0),
    };
  };
  const open = scenarioFile("tree", fatTree("5ms"));
  const figures = medianFigures({ one: closed("1"), two: closed("2"), open: () => timeRun(open).figures }, 3);
  const [one, two, plain] = [figures.one, figures.two, figures.open].map(HOPS.of);
  return [
    {
      name: "A data packet's hop, with its ACK's",
      unit: "ns",
      value: 1000 / one,
      peer: { name: "open loop", value: 1000 / plain },
      atMost: 3,
    },
    { name: "Two workers", unit: HOPS.unit, value: two, peer: { name: "one worker", value: one }, atLeast: 1.6 },
  ];
}

async function million(): Promise<Row[]> {
  const traffic = {
    short: {
      hosts: "all",
      transport: "dctcp",
      flowSizes: scratchFile("short.txt", "1000 0\n9000 1\n"),
      load: 0.3,
      count: 7813,
    },
  };
  const scenario = {
    version: 1,
    duration: "13ms",
    routing: "shortest-path",
    topology: { fatTree: 8, rate: "100Gbps", delay: "1us" },
    traffic,
  };
  const { result, figures } = timeRun(scenarioFile("million", scenario));
  return [
    {
      name: `${result.flows.short.transport?.completed} short flows`,
      unit: "MB",
      value: figures.megabytes,
      atMost: 1000,
    },
  ];
}

export const suite: Suite = {
  steady: async () =>
    STEADY.flatMap((changes) =>
      agreement(changes, [
        ["goodputBps", "Mb/s", 1e6, 0.05],
        ["meanQueue", "packets queued", 1, 0.2],
      ]),
    ),
  completion: async () =>
    [10, 37, 100, 1000].flatMap((segments) =>
      [{}, { mbps: 400, delay: 1 }].flatMap((changes) =>
        agreement({ ...changes, bytes: segments * SEGMENT_BYTES, queue: 2000, warmup: 0, duration: 1000 }, [
          ["finishNs", "ms", 1e6, 0.03],
        ]),
      ),
    ),
  speed,
  tree,
  million,
};
