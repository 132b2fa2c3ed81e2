// Random congested networks in which nothing is left to a name or to an order: each shortest path is the only one,
// sources are constant, and times are odd picoseconds, so that no two packets tie.
import { type Dice, times } from "../../bench/random/dice.js";
import { bps, type Keys, ns } from "../../bench/random/draft.js";

type Section = Record<string, Keys>;

export interface Written extends Keys {
  nodes: Section;
  links: Section;
  traffic: Section;
  stars?: Section;
  tunnels?: Section;
}

/** By then OSPF and BGP have settled, with the timers below. */
const CONVERGED = 3.4e9;
const TIMERS = {
  ospf: { hello: "1s", retransmit: "100ms", lsaInterval: "1ms", spfDelay: "1ms" },
  bgp: { mrai: "1ms", connectRetry: "200ms" },
};
const SPAN = 4e6;

const section = (letter: string, entries: Keys[]): Section =>
  Object.fromEntries(entries.map((entry, index) => [`${letter}${index}`, entry]));

/** Under BGP, the ASes are numbered from 1, and each is a router or two neighbors. */
export function untiedNetwork(dice: Dice, routing: "shortest-path" | "ospf" | "bgp"): Written {
  const [routers, hosts] = [dice.integer(4, 7), dice.integer(3, 6)];
  const oddTime = (from: number): string => ns(from + dice.integer(1e6, 20e6) / 1000);
  const chords = times(routers - 2, (index) => [`r${index}`, `r${dice.integer(index + 2, routers - 1)}`]);
  const pairs = [
    ...times(routers - 1, (index) => [`r${index}`, `r${index + 1}`]),
    ...dice.some(chords, 3),
    ...times(hosts, (index) => [`h${index}`, `r${dice.integer(0, routers - 1)}`]),
  ];
  // No two sets of these have the same sum.
  const costs = dice.some(
    times(pairs.length, (index) => 2 ** index),
    pairs.length,
  );
  const links = pairs.map((between, index) => ({
    between,
    rate: dice.pick(["1Gbps", "1Gbps", "2.5Gbps"]),
    delay: oddTime(0),
    cost: costs[index],
    queue: "20kB",
    priority: dice.chance(0.3),
  }));
  const flows = times(hosts + 2, (index) => ({
    from: `h${index % hosts}`,
    to: `h${(index + dice.integer(1, hosts - 1)) % hosts}`,
    rate: bps(dice.integer(200e6, 700e6)),
    frame: dice.integer(200, 1500),
    flows: dice.pick([1, 16]),
    dscp: dice.pick([0, 46]),
    count: 200,
    start: oddTime(routing === "shortest-path" ? 0 : CONVERGED),
  }));
  const routerAt = (index: number): Keys => ({
    type: "router",
    id: `192.0.2.${index + 1}`,
    ...(routing === "bgp" && { as: 1 + Math.floor(index / 2) }),
  });
  return {
    version: 1,
    duration: ns((routing === "shortest-path" ? 0 : CONVERGED) + SPAN),
    routing: routing === "bgp" ? "ospf" : routing,
    ...TIMERS,
    nodes: {
      ...section("r", times(routers, routerAt)),
      ...section(
        "h",
        times(hosts, (index) => ({ type: "host", address: `10.${index}.0.2/24` })),
      ),
    },
    links: section("l", links),
    traffic: section("f", flows),
  };
}
