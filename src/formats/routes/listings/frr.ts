// The output of FRR's `show ip route` and `show ipv6 route`. Only the selected routes count.
import { type LineReader, readGateway, readPrefix } from "../fields.js";
import { BLACKHOLE } from "../route-list.js";
import type { RouteSink } from "../sink.js";
import { OpenRoute } from "./open-route.js";
import { type Listing, notPartOf, TableChoice } from "./terminal.js";

/** The source, ">" if it is selected, "*" if the next hop is in the FIB, the prefix, and the distance and metric. */
const ROUTE = /^[A-Za-z](?:\[\d+\])?([> ])?([*=qrbtod ]*?) +([\da-f.:]+\/\d+)(?: \[\d+\/\d+\])? +(.*)$/i;
const FURTHER_HOP = /^\s*([*=qrbto]*) +((?:via|is directly|unreachable) .*)$/;
const TABLE = /^(?:IPv[46] unicast )?(?:VRF (.+)|(table \d+)):$/;
const LEGEND = /^(Codes:| ) *\S{1,2} [-–] |^Hello, this is FRR|^Copyright /;

function reader(sink: RouteSink): LineReader {
  const route = new OpenRoute(sink);
  const tables = new TableChoice(sink, /^(|default( table 254)?)$/);
  const offer = (flags: string, text: string): void => {
    if (/\binactive\b/.test(text) || flags.includes("b")) return;
    // A recursive next hop gives way to what it resolves to.
    const rank = (flags.includes("*") ? 0 : 1) + (text.includes("(recursive)") ? 2 : 0);
    if (text.startsWith("unreachable")) route.offer(BLACKHOLE, rank);
    else if (text.startsWith("is directly connected")) route.offer(undefined, rank);
    else if (text.startsWith("via ")) route.offer(readGateway(text.split(/[\s,]+/)[1]), rank);
    else throw notPartOf(text, "FRR's show ip route");
  };
  const read = (line: string): void => {
    const [entry, further, table] = [ROUTE, FURTHER_HOP, TABLE].map((form) => form.exec(line));
    if (entry) {
      const [, selected, flags, prefix, hop] = entry;
      readPrefix(prefix, sink.key);
      route.open(prefix, selected === ">" && tables.takes(prefix));
      offer(flags, hop);
    } else if (further) {
      offer(further[1], further[2]);
    } else if (table) {
      tables.current = table[1] ?? table[2];
    } else if (!LEGEND.test(line)) {
      throw notPartOf(line, "FRR's show ip route");
    }
  };
  return { read, finish: () => route.close() };
}

export const frr: Listing = {
  shows: /^Codes: K - kernel route|^[A-Za-z](\[\d+\])?>[*=qrto ] +[\da-fA-F.:]+\/\d/,
  reader,
};
