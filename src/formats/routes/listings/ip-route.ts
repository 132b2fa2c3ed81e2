// The output of `ip route` and `ip -6 route`, also with -o and -d.
import { LineError, readGateway, readNextHop, readNumber, readPrefix } from "../fields.js";
import type { RouteSink } from "../sink.js";
import { addKernelRoute, type KernelHop, type KernelRoute } from "./kernel.js";

const TYPES = /^(unicast|blackhole|unreachable|prohibit|throw|local|broadcast|multicast|anycast|nat)$/i;
/** Each is followed by a value. */
const KEYWORDS =
  /^(via|dev|proto|scope|metric|table|src|from|tos|dsfield|nhid|pref|weight|realms?|error|mtu|expires)$/i;
const CONTINUES = /^(nexthop|nh_info|cache)$/i;

/** Whether a line's words are in this format, and not just a prefix with a next hop. */
export function isIpRoute([first, second = ""]: string[]): boolean {
  return (
    /^default$/i.test(first) ||
    CONTINUES.test(first) ||
    TYPES.test(first) ||
    KEYWORDS.test(second) ||
    /^(encap|\\)$/i.test(second)
  );
}

/** The keywords of a route or of one next hop. A tunnel's own `src` and `tos`, after `encap`, are not the route's. */
function valuesOf(words: string[]): KernelRoute["values"] {
  const values: KernelRoute["values"] = {};
  let inTunnel = false;
  for (let at = 0; at < words.length; at++) {
    const word = words[at];
    inTunnel = word === "encap" || (inTunnel && word !== "via" && word !== "dev");
    if (inTunnel) continue;
    if (word === "via" && /^inet6?$/.test(words[at + 1])) values.family = words[++at];
    values[word === "dsfield" ? "tos" : word] = KEYWORDS.test(word) ? (words[++at] ?? "") : "";
  }
  return values;
}

/** Only IPv6 routes have a preference, or an IPv6 gateway whose family is not named. */
const showsIpv6 = ({ pref, error, via, family, src }: KernelRoute["values"]): boolean =>
  pref !== undefined || error !== undefined || `${src} ${family === undefined && via}`.includes(":");

function hopsOf({ via, dev, dead }: KernelRoute["values"]): KernelHop[] {
  if (via !== undefined) readGateway(via);
  return via === undefined && dev === undefined ? [] : [{ gateway: via, dead: dead !== undefined }];
}

/** A line that only `ip route` writes. Before it, a prefix alone is the start of a route with several next hops. */
export const NEXT_HOP_LINE = /^[\s"]*nexthop\s+(via|dev|encap)\b/i;

export class IpRouteReader {
  private open: { route: KernelRoute; line: number } | undefined;

  constructor(private readonly sink: RouteSink) {}

  /** Whether a route waits for any further lines. */
  get isOpen(): boolean {
    return this.open !== undefined;
  }

  /** With -o, a backslash stands for each line break. */
  read(given: string[]): void {
    for (const part of given.join(" ").toLowerCase().split("\\")) {
      const words = part.match(/\S+/g);
      if (words === null) continue;
      if (CONTINUES.test(words[0])) this.extend(words);
      else this.begin(words);
    }
  }

  finish(): void {
    const { open, sink } = this;
    this.open = undefined;
    if (open !== undefined) sink.finishFrom(open.line, () => addKernelRoute(open.route, sink));
  }

  private begin(words: string[]): void {
    this.finish();
    const [type, destination = "", ...rest] = TYPES.test(words[0]) ? words : ["unicast", ...words];
    if (destination !== "default") readPrefix(destination, this.sink.key);
    if (words.length === 2 && words[0] === "default") {
      readPrefix(words[1].includes(":") ? "::/0" : "0.0.0.0/0", this.sink.key);
      this.sink.announce(readNextHop(words[1]));
      return;
    }
    const values = valuesOf(rest);
    const metric = readNumber((values.metric ?? "0").replace(/^-1$/, "4294967295"), "a metric");
    const route = { type, destination, isIpv6: showsIpv6(values), metric, values, hops: hopsOf(values) };
    this.open = { route, line: this.sink.at };
  }

  private extend(words: string[]): void {
    if (words[0] === "cache") return;
    if (this.open === undefined) throw new LineError("this next hop belongs to no route; give the whole listing");
    const { route } = this.open;
    const values = valuesOf(words.slice(1));
    // The gateway of a next-hop object says nothing of the route's IP version.
    route.isIpv6 ||= words[0] === "nexthop" && showsIpv6(values);
    if (words[0] === "nexthop" || route.hops.length === 0) route.hops.push(...hopsOf(values));
  }
}
