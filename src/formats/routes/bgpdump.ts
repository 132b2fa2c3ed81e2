// The output of `bgpdump -m`.
import { parseAddress } from "../../wire/address.js";
import { quoted } from "../text.js";
import { LineError, readNextHop, readNumber, readPrefix } from "./fields.js";
import type { RouteSink } from "./sink.js";

/** What bgpdump prints for a route that has no next hop. */
const NO_GATEWAY = "255.255.255.255";

export function isBgpdump(line: string): boolean {
  return /^"?(BGP4MP|TABLE_DUMP)\w*\|/i.test(line);
}

/** As in BGP, a set counts once and a confederation not at all. */
function pathLength(path: string): number {
  return path.replace(/\(.*?\)|\[.*?\]/g, "").match(/\{.*?\}|\S+/g)?.length ?? 0;
}

export function readBgpdumpLine(line: string, sink: RouteSink): void {
  const [format, , event, peerText = "", as, prefix = "", ...rest] = line.replace(/^"|"$/g, "").split("|");
  if (/^STATE$/i.test(event) || /_LOCAL/i.test(format)) return;
  const address = parseAddress(peerText);
  if (address === undefined) throw new LineError(`${quoted(peerText)} is not the address of a peer`);
  const peer = sink.table.peer(address, readNumber(as, "an AS number"));
  const pathId = /_AP$/i.test(format) ? readNumber(rest.shift(), "a path identifier") : 0;
  const [path, , nextHop] = rest;
  readPrefix(prefix, sink.key);
  if (/^W$/i.test(event)) {
    sink.withdraw({ peer, pathId, cost: 0 });
  } else if (/^[AB]$/i.test(event) && nextHop !== undefined) {
    sink.announce(nextHop === NO_GATEWAY ? undefined : readNextHop(nextHop), { peer, pathId, cost: pathLength(path) });
  } else {
    throw new LineError("this is not a whole announcement or withdrawal; give the output of bgpdump -m unchanged");
  }
}
