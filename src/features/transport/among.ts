// Connections among many hosts, or among the edges of a star.
import type { Path } from "../../document/issues.js";
import { FlowList, MAX_FLOWS } from "../../formats/fabric/flows.js";
import type { Network } from "../../network/network.js";
import { siteNamed } from "../star/sites.js";
import { checkPeriod } from "../traffic/generator.js";
import { senderOf } from "../traffic/senders.js";
import { type Group, hostGroup } from "../workloads/group.js";
import { pairsOf, transfersOf } from "../workloads/transfers.js";
import { addConnections, type Plan } from "./connections.js";
import type { End } from "./ends.js";
import type { Collective, GroupTraffic } from "./schema.js";

type Ends = { group: Group; ends: End[]; addresses?: number[] };

function edgesOf(network: Network, star: string, path: Path): Ends {
  const { edges, group } = siteNamed(network, star, path);
  const addresses = edges.members.map((_, edge) => group.addressOf(edge));
  const ends = edges.members.map(({ ingress, egress, entry, mac }, edge): End => {
    if (entry === undefined) return senderOf(network, edges.names[edge], path);
    return { ingress: ingress.station, egress: egress.station, port: entry.index, mac, address: addresses[edge] };
  });
  return { ends, addresses, group };
}

function endsOf(network: Network, { hosts, star }: GroupTraffic, path: Path): Ends {
  if (hosts !== undefined && star === undefined) {
    const group = hostGroup(network, hosts, [...path, "hosts"]);
    return { group, ends: group.nodes };
  }
  if (star !== undefined && hosts === undefined) return edgesOf(network, star, [...path, "star"]);
  throw network.origin.error(path, "give either `hosts`, such as all, or `star`");
}

/** Each end sends a share of `bytes` in a step, and starts its next step when it has received that of this one. */
function collectivePlan(network: Network, { collective, bytes, start }: Collective, size: number, path: Path): Plan {
  const steps = (collective === "ring-all-reduce" ? 2 : 1) * (size - 1);
  if (steps * size > MAX_FLOWS) throw network.origin.error(path, `makes more than ${MAX_FLOWS} flows; use fewer ends`);
  const transfers = new FlowList();
  const [signals, awaits] = [new Int32Array(steps * size), new Int32Array(steps * size)];
  for (let step = 0; step < steps; step++) {
    for (let source = 0; source < size; source++) {
      const destination = (source + (collective === "ring-all-reduce" ? 1 : step + 1)) % size;
      signals[transfers.count] = step * size + destination;
      awaits[transfers.count] = step === 0 ? -1 : (step - 1) * size + source;
      transfers.add({ source, destination, bytes: Math.ceil(bytes / size), start: step === 0 ? start : 0 });
    }
  }
  return { transfers, signals, awaits };
}

export async function addAmong(network: Network, name: string, spec: GroupTraffic): Promise<void> {
  const path = ["traffic", name];
  const { group, ends, addresses } = endsOf(network, spec, path);
  let plan: Plan;
  if ("collective" in spec) plan = collectivePlan(network, spec, ends.length, path);
  else if ("flowList" in spec || "flowSizes" in spec)
    plan = { transfers: await transfersOf(network, group, spec, path) };
  else {
    checkPeriod(spec, network.origin, path);
    plan = { transfers: await pairsOf(network, group, spec, path) };
  }
  addConnections(network, name, spec, { ...group, ends, addresses }, plan);
}
