// Lists with no headings: a prefix, or an address and its mask or length, and then a next hop. CAIDA's pfx2as is one.
import { parseIpv4 } from "../../wire/address.js";
import { scanPrefix } from "../../wire/prefix-scan.js";
import { splitFields } from "../input.js";
import { quoted } from "../text.js";
import { LineError, lengthOfMask, plainLength, readNextHop, readPrefix } from "./fields.js";
import { LengthSuspect } from "./lengths.js";
import { BLACKHOLE } from "./route-list.js";
import type { RouteSink } from "./sink.js";

/** In pfx2as, "_" parts the ASes that each announce a prefix, and a comma those of a set. */
const SEVERAL_ORIGINS = /^([\da-f.:]+\s+\d+\s+\d+)((?:[_,]\d+)+)$/i;

/** Whether two addresses could be the ends of a range: a block, or two of one /16. */
function couldBeRange(from: string, to: string): boolean {
  if (from.includes(":")) return to.includes(":") && /ff$/i.test(to);
  const [first = 0, last = 0] = [parseIpv4(from), parseIpv4(to)];
  return first < last && ((first % 4 === 0 && last % 4 === 3) || first >>> 16 === last >>> 16);
}

export class PlainList {
  private readonly secondColumn = new LengthSuspect();
  /** Whether a whole prefix has had a number beside it, which shows that such numbers are next hops. */
  private numbersAreHops = false;
  /** The first line that gives an address its length in a column, and the first with a bare address and a number. */
  private lengthLine = 0;
  private hostLine = 0;

  constructor(private readonly sink: RouteSink) {}

  /** A quick way through a prefix that stands alone or before a number. False for any other line. */
  readUsual(line: string): boolean {
    const end = scanPrefix(line, this.sink.key);
    if (end < 0) return false;
    const rest = line.slice(end);
    if (rest !== "" && !/^[ \t,]\d{1,10}$/.test(rest)) return false;
    this.numbersAreHops ||= rest !== "";
    this.sink.announce(rest === "" ? undefined : { number: Number(rest.slice(1)) });
    return true;
  }

  /** `text` has no comment. */
  read(text: string): void {
    const { sink } = this;
    const [, single = text, others] = SEVERAL_ORIGINS.exec(text) ?? [];
    if (others !== undefined)
      sink.warn("prefixes with several origins", "of several origins, the first is the next hop");
    const words = splitFields(single);
    if (words.length > 2 && words.at(-2) === "-" && words.at(-1) === "blackhole") words.splice(-2, 1);
    const [first, second = ""] = words;
    const isBare = !first.includes("/");
    const hasLength = isBare && this.isLength(words);
    readPrefix(hasLength ? `${first}/${plainLength(second)}` : first, sink.key);
    if (hasLength) this.lengthLine ||= sink.at;
    const [hop, extra] = words.slice(hasLength ? 2 : 1);
    if (extra !== undefined) {
      throw new LineError(`${quoted(extra)} follows the next hop; remove it, or name the columns in a heading line`);
    }
    const nextHop = readNextHop(hop);
    if (isBare && !hasLength && nextHop !== undefined && nextHop !== BLACKHOLE) this.checkHostRoute(first, second);
    sink.announce(nextHop);
  }

  finish(): void {
    const { sink, lengthLine, hostLine } = this;
    if (lengthLine > 0 && hostLine > 0) {
      const message = `read as a host route and its next hop, though line ${lengthLine} has a length in that column`;
      sink.finishFrom(hostLine, () => sink.warn("host routes", message));
    }
    if (this.numbersAreHops || !this.secondColumn.holdsLengths) return;
    sink.at = this.secondColumn.line;
    throw new LineError(
      'the numbers could be lengths or next hops; put the line "network length" above them, or write host routes with /32 or /128',
    );
  }

  private isLength([address, second = "", third]: string[]): boolean {
    if (second.startsWith("/") || (third !== undefined && /^\d{1,3}$/.test(plainLength(second)))) return true;
    if (second === "0.0.0.0") return third !== undefined || address === second;
    return lengthOfMask(second) !== undefined || second.startsWith("255.");
  }

  private checkHostRoute(address: string, hop: string): void {
    if (/^\d+$/.test(hop)) {
      this.hostLine ||= this.sink.at;
      this.secondColumn.see(address, hop, this.sink.at);
    } else if (couldBeRange(address, hop)) {
      this.sink.warn(
        "lines that may be ranges",
        `read as a host route with the next hop ${hop}; if it is a range of addresses, write it as prefixes`,
      );
    }
  }
}
