// The output of Linux's `route -n` and `netstat -rn`, for IPv4 and IPv6.
import { parseAddress } from "../../../wire/address.js";
import { quoted } from "../../text.js";
import { LineError, type LineReader, readGateway, readNumber } from "../fields.js";
import { BLACKHOLE } from "../route-list.js";
import type { RouteSink } from "../sink.js";
import { type Listing, notPartOf } from "./terminal.js";

const HEADINGS = /^Destination\s+(Gateway\s+Genmask\s+Flags|Next Hop\s+Flags?\s+Met)/i;
const UNSPECIFIED = /^(0\.0\.0\.0|::|\*|-)$/;

function reader(sink: RouteSink): LineReader {
  let headings: string[] = [];
  const read = (line: string): void => {
    if (/^Kernel IP(v6)? routing table/i.test(line)) return;
    if (HEADINGS.test(line)) {
      headings = line.toLowerCase().replace("next hop", "gateway").split(/\s+/);
      return;
    }
    const cells = line.trim().replaceAll("[::]", "::").split(/\s+/);
    if (cells.length !== headings.length) throw notPartOf(line, "route -n");
    const cell = (name: RegExp): string | undefined => cells[headings.findIndex((heading) => name.test(heading))];
    const [destination, gateway] = [cells[0].replace(/^default$/, "0.0.0.0"), cells[1]];
    const name = [destination.split("/")[0], gateway].find(
      (each) => !UNSPECIFIED.test(each) && parseAddress(each) === undefined,
    );
    if (name !== undefined) throw new LineError(`${quoted(name)} is not an address; list the routes with -n`);
    const [mask, metric = "0"] = [cell(/^genmask$/), cell(/^met(ric)?$/)];
    // The kernel lists what it does when no IPv6 route fits as a route too.
    if (metric === "-1") return;
    const drops = cell(/^flags?$/)?.includes("!") || cell(/^(iface|if)$/) === "*";
    const hop = drops ? BLACKHOLE : UNSPECIFIED.test(gateway) ? undefined : readGateway(gateway);
    sink.propose(mask === undefined ? destination : `${destination}/${mask}`, hop, readNumber(metric, "a metric"));
  };
  return { read, finish() {} };
}

export const netTools: Listing = { shows: HEADINGS, reader };
