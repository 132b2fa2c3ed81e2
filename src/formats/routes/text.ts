// Route files in text. Each line shows its own format, apart from rows under a heading line.
import { stripVTControlCharacters } from "node:util";
import { InputError, type Warn } from "../../errors.js";
import { type Address, formatPrefix } from "../../wire/address.js";
import { scanPrefix } from "../../wire/prefix-scan.js";
import { PrefixKey } from "../../wire/prefix-set.js";
import { type Input, linesOf, splitFields } from "../input.js";
import { isBgpdump, readBgpdumpLine } from "./bgpdump.js";
import { type Columns, columnsOf, readRow } from "./columns.js";
import { LineError, quoted, type RouteSink, readNextHop, readPrefix, tryPrefix } from "./fields.js";
import { ipRouteReader, isIpRoute } from "./ip-route.js";
import { NO_PEER, type PathSource, type PathTable, WITHDRAWN } from "./paths.js";
import type { NextHop } from "./route-list.js";
import { Warnings } from "./warnings.js";

const ONLY_SOURCE: PathSource = { peer: NO_PEER, pathId: 0, cost: 0 };
/** This many lines, such as a title, may stand above a heading line. */
const MOST_TITLE_LINES = 5;

/** As `ip -color route` writes them. */
function withoutColors(line: string): string {
  return line.includes("\x1b") ? stripVTControlCharacters(line) : line;
}

class TextReader implements RouteSink {
  readonly key = new PrefixKey();
  private line = 0;
  private columns: Columns | undefined;
  /** Unreadable first lines, which are errors unless a heading line follows. */
  private titles: InputError[] = [];
  private readonly readIpRoute = ipRouteReader(this);

  constructor(
    private readonly path: string,
    private readonly table: PathTable,
    private readonly warnings: Warnings,
  ) {}

  read(line: string): void {
    this.line++;
    try {
      if (this.columns !== undefined || !this.readUsualLine(line)) this.readLine(withoutColors(line));
    } catch (error) {
      if (!(error instanceof LineError)) throw error;
      this.titles.push(new InputError(`${this.path}:${this.line}: ${error.message}`));
      const begun = this.columns !== undefined || this.table.routes.size > 0;
      if (begun || this.titles.length > MOST_TITLE_LINES || /\d[.:/]\d|::/.test(line.split(/\s/)[0])) this.finish();
    }
  }

  finish(): void {
    if (this.titles.length > 0) throw this.titles[0];
  }

  announce(hop: NextHop | undefined, source = ONLY_SOURCE): void {
    this.offer(source, this.table.routes.nextHops.idOf(hop));
  }

  withdraw(source: PathSource): void {
    this.offer(source, WITHDRAWN);
  }

  peer(address: Address, as: number): number {
    return this.table.peer(address, as);
  }

  warn(kind: string, message: string): void {
    this.warnings.add(kind, `${this.path}:${this.line}: ${message}`);
  }

  private offer(source: PathSource, hopId: number): void {
    this.finish();
    if (this.key.clearHostBits()) {
      this.warn(
        "prefixes with host bits set",
        `the prefix has host bits set; read as ${formatPrefix(this.key.prefix)}`,
      );
    }
    this.table.offer(this.key, source, hopId);
  }

  /** A quick way through a prefix that stands alone or before a number. */
  private readUsualLine(line: string): boolean {
    const end = scanPrefix(line, this.key);
    if (end < 0) return false;
    const rest = line.slice(end);
    if (rest !== "" && !/^[ \t,]\d{1,10}$/.test(rest)) return false;
    this.announce(rest === "" ? undefined : { number: Number(rest.slice(1)) });
    return true;
  }

  private readLine(line: string): void {
    const text = line.trim();
    const words = splitFields(text.includes("#") ? text.replace(/(^|\s)#.*/, "") : text);
    if (words.length === 0 || /^"?#/.test(text) || this.isSemicolonComment(text)) return;
    if (this.columns === undefined && words.length <= 2 && tryPrefix(words[0], this.key)) {
      this.announce(readNextHop(words[1]));
    } else if (isBgpdump(text)) {
      readBgpdumpLine(text, this);
    } else if (this.columns === undefined && isIpRoute(words) && !this.isHeading(line)) {
      this.readIpRoute(words);
    } else if (this.isHeading(line)) {
      this.readHeading(line);
    } else if (this.columns !== undefined) {
      readRow(line, this.columns, this);
    } else {
      this.readLongLine(text, words);
    }
  }

  /** Where semicolons part the columns, one may also open a row whose first cell is empty. */
  private isSemicolonComment(text: string): boolean {
    if (!text.startsWith(";")) return false;
    const { columns } = this;
    if (columns === undefined) return !/^;\S.*;/.test(text) || !this.isHeading(text);
    return columns.delimiter !== ";" || columns.prefix === 0 || text.split(";").length !== columns.count;
  }

  private isHeading(line: string): boolean {
    return !/\d[.:/]\d|::/.test(line) && !/\bdev\b.*\d/.test(line) && columnsOf(line) !== undefined;
  }

  private readHeading(line: string): void {
    const columns = columnsOf(line);
    this.columns = columns;
    this.titles = [];
    if (columns && columns.hop < 0 && columns.count > (columns.length < 0 ? 1 : 2)) {
      this.warn("headings without a next hop", 'no column is named like "next hop", so these routes have none');
    }
  }

  /** A route may end in a comment that starts with a semicolon. */
  private readLongLine(text: string, words: string[]): void {
    readPrefix(words[0], this.key);
    const [, hop, extra] = splitFields(text.replace(/\s;.*/, ""));
    if (extra !== undefined) {
      throw new LineError(`${quoted(extra)} follows the next hop; remove it, or name the columns in a heading line`);
    }
    this.announce(readNextHop(hop));
  }
}

export async function readTextRoutes(input: Input, table: PathTable, warn: Warn): Promise<void> {
  const warnings = new Warnings(input.path, warn);
  const reader = new TextReader(input.path, table, warnings);
  for await (const lines of linesOf(input, warn)) for (const line of lines) reader.read(line);
  reader.finish();
  warnings.finish();
}
