// The output of Cisco IOS's `show ip route` and `show ipv6 route`.
import { parseAddress, parseIpv4 } from "../../../wire/address.js";
import { LineError, type LineReader, readGateway, readPrefix } from "../fields.js";
import { BLACKHOLE } from "../route-list.js";
import type { RouteSink } from "../sink.js";
import { OpenRoute } from "./open-route.js";
import { type Listing, notPartOf, TableChoice } from "./terminal.js";

/** Codes such as "O*E2" or "i L2", an address, and perhaps its length or mask. */
const ROUTE =
  /^[A-Za-z][A-Za-z\d*+%& ]{0,9}?[*\s]\s*(\d+(?:\.\d+){3}|[\dA-Fa-f]*:[\dA-Fa-f:.]+)(?:\/(\d+)| (255(?:\.\d+){3}|0\.0\.0\.0))?(.*)$/;
const SUBNETTED = /^\s*(\d+(?:\.\d+){3})(?:\/(\d+))? is (variably )?subnetted/;
const FURTHER_HOP = /^\s*(\[\d+\/\d+\]|via |is directly connected)/;
const TABLE = /^Routing Table: (.+)$|^IPv6 Routing Table - (?:(\S+) - )?\d+ entries/;
const LEGEND = /^(Codes:| ) *\S{1,4} +[-–] |^Gateway of last resort/;

/** The class A, B or C network of an address. */
function majorNetwork(text: string): number {
  const address = parseIpv4(text) ?? 0;
  return address >>> (address < 2 ** 31 ? 24 : address < 3 * 2 ** 30 ? 16 : 8);
}

function reader(sink: RouteSink): LineReader {
  const route = new OpenRoute(sink);
  const tables = new TableChoice(sink, /^(|default)$/);
  /** Routes under "10.0.0.0/24 is subnetted" have that length, and do not repeat it. */
  let subnets: { network: number; length: string } | undefined;

  const lengthOf = (address: string): string => {
    if (subnets?.network === majorNetwork(address)) return subnets.length;
    throw new LineError(`${address} has no length, and no "is subnetted" line gives one; give the whole listing`);
  };
  const offer = (text: string, line: string): void => {
    const via = /\bvia ([^\s,%]+)/.exec(text)?.[1];
    if (/\bNull0\b/i.test(text)) route.offer(BLACKHOLE);
    else if (via !== undefined && (parseAddress(via) !== undefined || /^\d/.test(via))) route.offer(readGateway(via));
    else if (via !== undefined || /is directly connected|is a summary/.test(text)) route.offer(undefined);
    else if (!/^\s*(\[\d+\/\d+\](, tag \d+.*)?)?$/.test(text)) throw notPartOf(line, "Cisco's show ip route");
  };
  const read = (line: string): void => {
    const [subnetted, table, entry] = [SUBNETTED, TABLE, ROUTE].map((form) => form.exec(line));
    if (subnetted) {
      const [, address, length, variably] = subnetted;
      subnets = variably || length === undefined ? undefined : { network: majorNetwork(address), length };
    } else if (table) {
      tables.current = table[1] ?? table[2] ?? "";
    } else if (FURTHER_HOP.test(line)) {
      offer(line, line);
    } else if (entry) {
      const [, address, length, mask, rest] = entry;
      const prefix = `${address}/${length ?? mask ?? lengthOf(address)}`;
      readPrefix(prefix, sink.key);
      route.open(prefix, tables.takes(prefix));
      offer(rest, line);
    } else if (!LEGEND.test(line)) {
      throw notPartOf(line, "Cisco's show ip route");
    }
  };
  return { read, finish: () => route.close() };
}

export const cisco: Listing = {
  shows:
    /^Codes: [LC] - |^Gateway of last resort|^IPv6 Routing Table|^[A-Za-z][\w* ]{0,9}?[*\s]\s*[\d./]+ (\[\d+\/\d+\] via|is directly connected)/,
  reader,
};
