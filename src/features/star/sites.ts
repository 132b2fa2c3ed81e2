import type { Path } from "../../document/issues.js";
import { didYouMean } from "../../document/near-miss.js";
import type { Network } from "../../network/network.js";
import { perNetwork } from "../../network/state.js";
import type { Group } from "../workloads/group.js";
import { starDelays, wayOver } from "../workloads/ways.js";
import { addressOf, edgeNamed, type StarEdges } from "./edges.js";

/** A star, as its traffic sees it. */
export interface TrafficSite {
  edges: StarEdges;
  group: Group;
}

/** `capacity` is an edge's raw bits per second, `usable` is what is left for frames, and `delays` are to the nearest core. */
export function siteOf(
  network: Network,
  edges: StarEdges,
  { capacity, usable, delays }: { capacity: number; usable: number; delays: number[] },
): TrafficSite {
  const { names, members } = edges;
  for (const [edge, member] of members.entries()) if (member.interface) starDelays.set(member.interface, delays[edge]);
  const group: Group = {
    names,
    overheadBytes: 0,
    numberOf: (name, path) => edgeNamed(network, names, name, path),
    capacityOf: () => capacity,
    usableOf: () => usable,
    addressOf: (edge) => addressOf(edges, edge),
    entranceOf(edge) {
      const { ingress, entry, mac } = members[edge];
      return {
        station: ingress.station,
        port: entry?.index,
        addressing: { source: addressOf(edges, edge), sourceMac: mac, destinationMac: mac },
      };
    },
    wayBetween: (from, to) => wayOver(capacity, delays[from] + delays[to]),
  };
  return { edges, group };
}

export const sitesOf = perNetwork(() => new Map<string, TrafficSite>());

export function siteNamed(network: Network, name: string, path: Path): TrafficSite {
  const sites = sitesOf(network);
  const site = sites.get(name);
  if (site === undefined)
    throw network.origin.error(path, `there is no star "${name}"; ${didYouMean(name, sites.keys())}`);
  return site;
}
