// Whole networks of routers: fat trees of several kinds and sizes, one of them beside ns-3, and a wide-area network.
import { Dice, times } from "../random/dice.js";
import { scratchFile, sharedFile } from "../support/files.js";
import { startNs3 } from "../support/ns3.js";
import { runProgram } from "../support/programs.js";
import { HOPS, scenarioFile, scenarioRows, timeRun } from "../support/runs.js";
import type { Row, Suite } from "../support/suite.js";
import { medianSeconds } from "../support/timing.js";
import { fatTree, overIpv6, overMpls, type Tree, uneven, varied, withShortLink } from "../support/trees.js";

const TWO_WORKERS = 1.6;
const NS3_MICROSECONDS = 100;
const WIDE_AREA_FLOWS = 200;

async function treeRows(tree: object, rounds = 5): Promise<Row[]> {
  const rows = await scenarioRows(scenarioFile("tree", tree), { rates: [HOPS], rounds, twoWorkers: TWO_WORKERS });
  return [{ name: "a hop, one worker", unit: "ns", value: 1000 / rows[0].value }, ...rows];
}

/** The same tree as `bench network`'s, with another permutation. */
const sharedTree = (gbps: number): object =>
  JSON.parse(runProgram(process.execPath, [sharedFile("scenarios/fat-tree.mjs"), `gbps=${gbps}`]));

async function largest(): Promise<Row[]> {
  const { figures } = timeRun(scenarioFile("tree", fatTree("200us", "--k", "24")));
  return [
    { name: "a hop, one worker", unit: "ns", value: 1000 / HOPS.of(figures) },
    { name: "set-up", unit: "s", value: figures.setUpSeconds, atMost: 15 },
    { name: "peak memory", unit: "MB", value: figures.megabytes, atMost: 1500 },
  ];
}

/** As ns3-network.cc reads it. */
function ns3Text({ nodes, links, traffic }: Tree): string {
  const names = Object.keys(nodes);
  const numbers = (...ends: string[]): string => ends.map((end) => names.indexOf(end)).join(" ");
  return [
    names.length,
    ...Object.values(links).map((link) => `link ${numbers(...link.between)} ${link.rate} ${link.delay} ${link.queue}`),
    ...Object.values(traffic).map(
      ({ from, to, rate, frame, flows, start }) => `flow ${numbers(from, to)} ${rate} ${frame} ${flows} ${start}`,
    ),
  ].join("\n");
}

async function besideNs3(): Promise<Row[]> {
  const tree = fatTree("5ms");
  const file = scenarioFile("tree", tree);
  const ns3 = await startNs3("ns3-network.cc", [scratchFile("tree.txt", `${ns3Text(tree)}\n`)], NS3_MICROSECONDS);
  try {
    const ours = (): number => {
      const { runSeconds, delivered } = timeRun(file).figures;
      return runSeconds / delivered;
    };
    const seconds = await medianSeconds({ ours, ns3: ns3.secondsPerDelivered });
    const peer = { name: `ns-3, lean (${ns3.queue})`, value: 1e-6 / seconds.ns3 };
    return [{ name: "128 hosts, delivered, one worker", unit: "Mpps", value: 1e-6 / seconds.ours, peer }];
  } finally {
    await ns3.stop();
  }
}

/** Cogentco's 197 routers, with thin flows between random cities: most links are idle most of the time. */
function wideArea(): Promise<Row[]> {
  const topology = { file: sharedFile("data/topologies/zoo/Cogentco.graphml"), hosts: true, cost: "distance" };
  const network = { version: 1, routing: "shortest-path", topology: { ...topology, delay: "1ms" } };
  const { links } = timeRun(scenarioFile("wide-area", { ...network, duration: "1us" })).result;
  const hosts = Object.values(links).flatMap((ways) =>
    ways.map(({ from }) => from).filter((end) => end.endsWith("-host")),
  );
  const dice = new Dice(1);
  const flows = times(WIDE_AREA_FLOWS, (index) => {
    const [from, to] = dice.some(hosts, 2);
    return [`f${index}`, { from, to, rate: "100pps", frame: "imix", arrivals: "poisson" }];
  });
  const file = scenarioFile("wide-area", { ...network, duration: "20s", traffic: Object.fromEntries(flows) });
  return scenarioRows(file, { rates: [HOPS], rounds: 5, twoWorkers: 0.95 });
}

export const suite: Suite = {
  "tree-90": () => treeRows(fatTree("5ms")),
  "tree-20": () => treeRows(fatTree("20ms", "--load", "0.2")),
  "shared-90": () => treeRows(sharedTree(90), 3),
  "shared-20": () => treeRows(sharedTree(20)),
  "uneven-90": () => treeRows(uneven(fatTree("1ms"))),
  "uneven-20": () => treeRows(uneven(fatTree("4ms", "--load", "0.2"))),
  "short-link": () => treeRows(withShortLink(fatTree("4ms"))),
  priority: () => treeRows(varied(fatTree("3ms"), { priority: true }, (index) => ({ dscp: 8 * (index % 8) }))),
  lossy: () => treeRows(varied(fatTree("3ms"), { loss: 1e-4 })),
  marking: () => treeRows(varied(fatTree("5ms"), { ecn: "30kB" })),
  ipv6: () => treeRows(overIpv6(fatTree("3ms"))),
  mpls: () => treeRows(overMpls(fatTree("3ms"))),
  "1024-hosts": () => treeRows(fatTree("400us", "--k", "16"), 3),
  "3456-hosts": largest,
  "wide-area": wideArea,
  ns3: besideNs3,
};
