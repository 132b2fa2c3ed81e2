// OSPF's tables in `run --show`.
import { PRIORITIES } from "../../control/igp.js";
import type { Roles } from "../../control/ospf/election.js";
import { prefixOf } from "../../control/ospf/prefix-table.js";
import type { OspfRouter } from "../../control/ospf/router.js";
import type { Row } from "../../formats/row-table.js";
import { formatIpv4, formatPrefix } from "../../wire/address.js";
import { LsaType } from "../../wire/ospf/lsa.js";
import { isTeLsa } from "../../wire/ospf/te-lsa.js";

type NameOf = (routerId: number) => string;

const TYPE_NAMES = new Map<number, string>(Object.entries(LsaType).map(([name, type]) => [type, name]));

function roleOf(address: number, { designatedRouter, backupRouter }: Roles): string {
  if (address === designatedRouter) return "designated";
  return address === backupRouter ? "backup" : "other";
}

function neighborRows({ interfaces }: OspfRouter, nameOf: NameOf): Row[] {
  return interfaces.flatMap(({ port, neighbors, lan }) =>
    [...neighbors.values()].map(({ routerId, address, state, since }) => ({
      neighbor: nameOf(routerId),
      routerId: formatIpv4(routerId),
      interface: port.name,
      address: formatIpv4(address),
      state,
      role: lan?.isBroadcast ? roleOf(address, lan.roles) : "-",
      sinceNs: since,
    })),
  );
}

function databaseRows({ lsdb }: OspfRouter, nameOf: NameOf): Row[] {
  const headers = lsdb.slots().map((slot) => lsdb.header(slot));
  headers.sort((a, b) => a.type - b.type || a.router - b.router || a.id - b.id);
  return headers.map((header) => ({
    type: isTeLsa(header) ? "te" : (TYPE_NAMES.get(header.type) as string),
    id: formatIpv4(header.id),
    router: nameOf(header.router),
    sequence: `0x${(header.sequence >>> 0).toString(16)}`,
    age: header.age,
    checksum: `0x${header.checksum.toString(16).padStart(4, "0")}`,
    bytes: header.length,
  }));
}

function teLinkRows(router: OspfRouter, nameOf: NameOf): Row[] {
  return router.teLinks().map(({ from, to, switching, metric, maxBandwidth, unreserved }) => ({
    from: nameOf(from),
    to: nameOf(to),
    switching,
    metric,
    capacityBps: maxBandwidth,
    unreservedBps: unreserved[PRIORITIES - 1],
  }));
}

function domainRows({ routing }: OspfRouter): Row[] {
  return [...routing.tdmPrefixes]
    .sort((a, b) => a - b)
    .map((key) => ({ prefix: formatPrefix(prefixOf(key)), domain: "T" }));
}

export const OSPF_SECTIONS: Record<string, (router: OspfRouter, nameOf: NameOf) => Row[]> = {
  neighbors: neighborRows,
  database: databaseRows,
  teLinks: teLinkRows,
  domains: domainRows,
};
