// The output of `ip route` and `ip -6 route`.
import { parseAddress } from "../../wire/address.js";
import { LineError, quoted, type RouteSink, readNextHop, readNumber, readPrefix } from "./fields.js";
import { NO_PEER } from "./paths.js";
import type { NextHop } from "./route-list.js";

const TYPES = /^(unicast|blackhole|unreachable|prohibit|throw|local|broadcast|multicast|anycast|nat)$/i;
const KEYWORDS = /^(via|dev|proto|scope|metric|table|src|from|tos|nhid|encap|pref)$/i;

/** Whether a line's words are in this format, and not just a prefix with a next hop. */
export function isIpRoute(words: string[]): boolean {
  return /^(default|nexthop|cache)$/i.test(words[0]) || TYPES.test(words[0]) || KEYWORDS.test(words[1] ?? "");
}

function valueAfter(words: string[], keyword: string): string | undefined {
  const at = words.indexOf(keyword);
  return at < 0 ? undefined : (words[at + 1] ?? "");
}

function gatewayOf(words: string[]): NextHop | undefined {
  const via = valueAfter(words, "via");
  if (via === undefined) return undefined;
  const text = /^inet6?$/.test(via) ? (valueAfter(words, via) ?? "") : via;
  const address = parseAddress(text);
  if (address === undefined) throw new LineError(`${quoted(text)} is not a gateway; give an address after "via"`);
  return { address };
}

/** `ip` prints "default" for both versions. Only IPv6 routes have a preference, or a bare IPv6 gateway. */
function defaultPrefix(words: string[]): string {
  const ipv6 = words.includes("pref") || ["via", "src"].some((keyword) => valueAfter(words, keyword)?.includes(":"));
  return ipv6 ? "::/0" : "0.0.0.0/0";
}

/** Returns a reader of lines. Of several routes to a prefix the lowest metric wins, and of several gateways the first. */
export function ipRouteReader(sink: RouteSink): (words: string[]) => void {
  /** The last route, while its gateways may still follow on "nexthop" lines. */
  let awaiting: { destination: string; metric: number } | undefined;
  const announce = (destination: string, metric: number, hop: NextHop | undefined): void => {
    readPrefix(destination, sink.key);
    sink.announce(hop, { peer: NO_PEER, pathId: metric, cost: metric });
  };
  return (given) => {
    const words = given.map((word) => word.toLowerCase());
    const last = awaiting;
    awaiting = undefined;
    if (words[0] === "cache") return;
    if (words[0] === "nexthop") {
      if (last) announce(last.destination, last.metric, gatewayOf(words));
      return;
    }
    const [type, named = ""] = TYPES.test(words[0]) ? words : ["unicast", words[0]];
    if (!/^(main|254)$/.test(valueAfter(words, "table") ?? "main") || type === "throw") {
      sink.warn("routes left out", "left out, since it is not a route of the main table");
      return;
    }
    const destination = named === "default" ? defaultPrefix(words) : named;
    const metric = readNumber(valueAfter(words, "metric") ?? "0", "a metric");
    const hop = named === words[0] && words.length === 2 ? readNextHop(words[1]) : gatewayOf(words);
    announce(destination, metric, hop);
    if (hop === undefined) awaiting = { destination, metric };
  };
}
