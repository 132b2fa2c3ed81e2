// The output of BIRD's `show route`, also with `all`, in versions 1 to 3. Only the preferred routes count.
import { LineError, type LineReader, readGateway, readPrefix } from "../fields.js";
import { BLACKHOLE } from "../route-list.js";
import type { RouteSink } from "../sink.js";
import { OpenRoute } from "./open-route.js";
import { type Listing, notPartOf, TableChoice } from "./terminal.js";

/** The prefix, unless it is that of the route above; the kind or the gateway; the protocol; a mark if it is preferred. */
const ROUTE =
  /^(\S+)?\s+(unicast|blackhole|unreachable|prohibit(?:ed)?|multipath|via \S+ on \S+|dev \S+) +\[[^\]]*\] *([*!])?/;
const GATEWAY = /^\s*(?:via (\S+)|dev \S+)/;
/** The greeting, and the attributes that `all` adds, some of which go on over further lines. */
const OTHER = /^BIRD \S+ ready\.$|^Access restricted|^\s+[\w.]+( \[t\])?:|^\s+(\(|[\d ]+$)|^\d+ of \d+ routes|^Total: /;

function reader(sink: RouteSink): LineReader {
  const route = new OpenRoute(sink);
  const tables = new TableChoice(sink, /^(|master[46]?)$/);
  let network: { prefix: string; line: number; wanted: boolean; found: boolean } | undefined;

  const endNetwork = (): void => {
    route.close();
    if (network?.wanted && !network.found)
      sink.finishFrom(network.line, () => sink.leaveOut("BIRD prefers none of the routes listed"));
  };
  const offer = (text: string): void => {
    const gateway = GATEWAY.exec(text);
    if (gateway) route.offer(gateway[1] === undefined ? undefined : readGateway(gateway[1]));
    else if (!/^(unicast|multipath)$/.test(text)) route.offer(BLACKHOLE);
  };
  const read = (line: string): void => {
    const [entry, table] = [ROUTE.exec(line), /^Table (\S+):$/.exec(line)];
    if (entry) {
      const [, prefix, kind, preferred] = entry;
      if (prefix !== undefined) {
        endNetwork();
        readPrefix(prefix, sink.key);
        network = { prefix, line: sink.at, wanted: tables.takes(prefix), found: false };
      }
      if (network === undefined) throw new LineError("this route has no prefix above it; give the whole listing");
      network.found ||= preferred !== undefined;
      route.open(network.prefix, network.wanted && preferred !== undefined);
      offer(kind);
    } else if (table) {
      tables.current = table[1];
    } else if (GATEWAY.test(line)) {
      offer(line);
    } else if (!OTHER.test(line)) {
      throw notPartOf(line, "BIRD's show route");
    }
  };
  return { read, finish: endNetwork };
}

export const bird: Listing = { shows: /^BIRD \S+ ready\.$|^\S+\/\d+ +[a-z][^[]* \[\S+ [^\]]*\] *[*!]? *\(\d/, reader };
