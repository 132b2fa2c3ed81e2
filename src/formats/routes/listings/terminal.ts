// What routers and kernels print of their tables, as it is copied from a terminal.
import { quoted } from "../../text.js";
import { LineError, type LineReader } from "../fields.js";
import type { RouteSink } from "../sink.js";

export interface Listing {
  /** A line that only this format has. */
  shows: RegExp;
  reader(sink: RouteSink): LineReader;
}

const PROMPT = /^(\[[^\]]+\]|[\w@:~/.-]*)[$#>] ?((sudo )?(ip|route|netstat|sho?w?|birdc|vtysh|exit|term\w*)\b.*)?$/;

export const isPrompt = (line: string): boolean => PROMPT.test(line);

export const notPartOf = (line: string, command: string): LineError =>
  new LineError(`${quoted(line.trim())} is not a line of ${command}; give its output unchanged`);

/** Of the tables in a listing, one is read for each IP version: the main one, or else the only one. */
export class TableChoice {
  /** The table that the lines now belong to. */
  current = "";
  private readonly chosen = new Map<boolean, string>();

  constructor(
    private readonly sink: RouteSink,
    private readonly mainNames: RegExp,
  ) {}

  /** False, with a warning, for a route of another table. */
  takes(prefix: string): boolean {
    const { current, chosen } = this;
    const isIpv6 = prefix.includes(":");
    const first = chosen.get(isIpv6) ?? current;
    chosen.set(isIpv6, first);
    if (first === current || (this.mainNames.test(first) && this.mainNames.test(current))) return true;
    if (!this.mainNames.test(first)) {
      throw new LineError(`the file has the tables ${quoted(first)} and ${quoted(current)}; give one at a time`);
    }
    this.sink.leaveOut(`it is in the table ${quoted(current)}`);
    return false;
  }
}
