// A user's domain and demands.
import { InputError, LimitError, type Warn } from "../../errors.js";
import { MAX_DEMANDS, parseDemands } from "../../formats/demands.js";
import { readText } from "../../formats/input.js";
import { readTopology, type Topology } from "../../formats/topology/index.js";
import type { EgressFlow } from "../../paths/egress.js";
import { largestPart } from "../connected.js";
import type { Domain } from "./instance.js";

const MAX_ROUTERS = 2000;

export interface UserFiles {
  topology: string;
  demands?: string;
  egressRouters?: string;
}

export interface UserDomain {
  domain: Domain;
  demands?: EgressFlow[];
  egressRouters?: number[];
}

interface Demands {
  list: { from: number; to: string; value: number }[];
  /** The field of the links that is in the unit of the demands. */
  unit: "rate" | "capacity";
}

/** Finds routers by name, whatever the case and the punctuation. */
function routerFinder({ nodes }: Topology): (name: string, place: string) => number {
  const loose = (name: string): string =>
    name
      .toLowerCase()
      .replace(/[^\p{L}\p{M}\p{N}]+/gu, "_")
      .replace(/^_|_$/g, "");
  const exactly = new Map(nodes.map(({ name }, node) => [name, node]));
  const loosely = new Map(nodes.map(({ name }, node) => [loose(name), node] as const).reverse());
  return (name, place) => {
    const node = exactly.get(name) ?? loosely.get(loose(name));
    if (node !== undefined) return node;
    const some = nodes.slice(0, 3).map((known) => known.name);
    throw new InputError(
      `${place}: the topology has no connected router "${name}"; use names such as ${some.join(", ")}`,
    );
  };
}

async function readDemands(path: string, topology: Topology, warn: Warn): Promise<Demands> {
  const find = routerFinder(topology);
  const text = await readText(path, warn);
  if (/^\s*<|^[ \t]*DEMANDS\s*\(/m.test(text)) {
    const { nodes, demands } = await readTopology(path, warn);
    if (demands.length === 0) throw new InputError(`${path}: there are no demands; use SNDlib or CSV demands`);
    const list = demands.map(({ from, to, value }) => ({
      from: find(nodes[from].name, path),
      to: nodes[to].name,
      value,
    }));
    return { list, unit: "capacity" };
  }
  const rows = parseDemands(text, path, warn);
  const list = rows.map(({ source, destination, value, line }) => {
    return { from: find(source, `${path}:${line}`), to: destination, value };
  });
  return { list, unit: rows[0].isRate ? "rate" : "capacity" };
}

/** Each destination stands for a prefix beyond the domain. Demands of one ingress and prefix add up to one flow. */
function aggregate(list: Demands["list"]): EgressFlow[] {
  const prefixes = new Map<string, number>();
  const flows = new Map<string, EgressFlow>();
  for (const { from, to, value } of list.filter((demand) => demand.value > 0)) {
    const prefix = prefixes.get(to) ?? prefixes.size;
    prefixes.set(to, prefix);
    const key = `${from} ${prefix}`;
    flows.set(key, { ingress: from, prefix, bandwidth: value + (flows.get(key)?.bandwidth ?? 0) });
  }
  return [...flows.values()];
}

export async function readUserDomain(files: UserFiles, warn: Warn): Promise<UserDomain> {
  const whole = await readTopology(files.topology, warn);
  if (whole.nodes.length > MAX_ROUTERS || whole.demands.length > MAX_DEMANDS) {
    throw new LimitError(
      `${files.topology}: too large; the limits are ${MAX_ROUTERS} routers and ${MAX_DEMANDS} demands`,
    );
  }
  const topology = largestPart(whole, files.topology, warn);
  const own = topology.demands.map(({ from, to, value }) => ({ from, to: topology.nodes[to].name, value }));
  const { list, unit }: Demands =
    files.demands === undefined ? { list: own, unit: "capacity" } : await readDemands(files.demands, topology, warn);
  const demands = aggregate(list);
  const given = demands.length > 0;
  const links = topology.links.map((link) => ({
    from: link.from,
    to: link.to,
    capacity: given ? link[unit] : undefined,
  }));
  const find = routerFinder(topology);
  const named = files.egressRouters?.split(",").map((name) => find(name.trim(), "--egress-routers"));
  return {
    domain: { nodeCount: topology.nodes.length, links },
    demands: given ? demands : undefined,
    egressRouters: named && [...new Set(named)],
  };
}
