// `topology: { file }`: routers, links and traffic from a Topology Zoo or SNDlib file.
import type { LinkSpec, ScenarioDocument } from "../../document/base.js";
import type { Warn } from "../../errors.js";
import type { Topology, TopologyLink } from "../../formats/topology/index.js";
import { formatTime } from "../../formats/units.js";
import { sum } from "../../sum.js";
import { type GeneratedTraffic, generatedTraffic } from "../traffic/schema.js";
import { type Arrangement, type Parts, sharedLinkKeys } from "./parts.js";
import type { ImportedTopology } from "./schema.js";

/** With `cost: distance`, a unit of cost is a kilometer of fiber. */
const NS_PER_COST = 5000;
const MAX_COST = 0xffff;
/** Of a host's link, so that it does not limit the demands. */
const ACCESS_RATE = 10e12;

const hostName = (router: string): string => `${router}-host`;

function linkOf(
  { complete, origin }: ScenarioDocument,
  { nodes }: Topology,
  link: TopologyLink,
  spec: ImportedTopology,
): LinkSpec {
  const plain = complete.link({ between: [nodes[link.from].name, nodes[link.to].name] });
  // Two nodes in one city have the same coordinates, but not a link of no length.
  const delay = link.delay === undefined ? (spec.delay ?? plain.delay) : Math.max(link.delay, plain.delay);
  const cost = spec.cost === "hops" ? plain.cost : Math.min(MAX_COST, Math.ceil(delay / NS_PER_COST) || 1);
  return { ...plain, ...sharedLinkKeys(origin, spec), rate: link.rate ?? spec.rate ?? plain.rate, delay, cost };
}

function demandsOf(
  { origin }: ScenarioDocument,
  { nodes, demands }: Topology,
  spec: ImportedTopology,
): Parts["traffic"] {
  if (spec.demands === undefined) return [];
  if (demands.length === 0)
    throw origin.error(["topology", "demands"], `${spec.file} has no demands; use an SNDlib file`);
  const { unit, ...shape } = spec.demands;
  const flows = new Map<string, GeneratedTraffic>();
  const totals = new Map<string, number>();
  for (const { from, to, value } of demands.filter((demand) => demand.value > 0 && demand.from !== demand.to)) {
    const [source, target] = [nodes[from].name, nodes[to].name];
    const name = `${source}>${target}`;
    const total = (totals.get(name) ?? 0) + value;
    const plain = generatedTraffic.parse({ from: hostName(source), to: hostName(target), arrivals: "poisson" });
    totals.set(name, total);
    flows.set(name, { ...plain, ...shape, rate: { bitsPerSecond: total * unit } });
  }
  return [...flows];
}

/** Degrees of longitude are narrowed to their width at the mean latitude. */
function placesOf({ nodes, geographic }: Topology): Arrangement["places"] {
  const placed = nodes.flatMap(({ name, longitude: x, latitude: y }) =>
    x === undefined || y === undefined ? [] : { name, x, y },
  );
  const narrowing = Math.cos(((sum(placed.map(({ y }) => y)) / placed.length) * Math.PI) / 180);
  return new Map(placed.map(({ name, x, y }) => [name, geographic ? { x: x * narrowing, y: -y } : { x, y }]));
}

export async function importTopology(loaded: ScenarioDocument, spec: ImportedTopology, warn: Warn): Promise<Parts> {
  const { origin, complete } = loaded;
  // Loaded here, since the XML parser would slow the start of every other run.
  const { readTopology } = await import("../../formats/topology/index.js");
  const topology = await readTopology(origin.resolve(spec.file), warn);
  const routers = topology.nodes.map(({ name }) => name);
  const withHosts = spec.hosts || spec.demands !== undefined ? routers : [];
  const taken = new Set(routers);
  const clash = withHosts.find((name) => taken.has(hostName(name)));
  if (clash !== undefined)
    throw origin.error(["topology"], `${hostName(clash)} is a router of ${spec.file}; rename it there`);
  const nodes = [
    ...routers.map((name) => [name, complete.node({ type: "router" })] as const),
    ...withHosts.map((name) => [hostName(name), complete.node({ type: "host" })] as const),
  ];
  const links = [
    ...topology.links.map((link) => [link.name, linkOf(loaded, topology, link, spec)] as const),
    ...withHosts.map(
      (name) =>
        [
          `${hostName(name)}-link`,
          { ...complete.link({ between: [hostName(name), name] }), rate: ACCESS_RATE },
        ] as const,
    ),
  ];
  const unplaced = topology.links.filter(({ delay }) => delay === undefined);
  if (unplaced.length > 0 && spec.delay === undefined) {
    const delay = formatTime(linkOf(loaded, topology, unplaced[0], spec).delay);
    warn(
      `${spec.file}: ${unplaced.length} of its links lack coordinates and get a delay of ${delay}; topology.delay sets it`,
    );
  }
  return { nodes, links, traffic: demandsOf(loaded, topology, spec), arrangement: { places: placesOf(topology) } };
}
