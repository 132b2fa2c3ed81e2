// Files in which each line shows its own format: a plain list, `ip route` or `bgpdump -m`, up to any heading line.
import type { Warn } from "../../errors.js";
import { splitFields } from "../input.js";
import { isBgpdump, readBgpdumpLine } from "./bgpdump.js";
import { columnsReader, isRouteHeading } from "./columns.js";
import { LineError, type LineReader } from "./fields.js";
import { IpRouteReader, isIpRoute, NEXT_HOP_LINE } from "./listings/ip-route.js";
import { isPrompt, withoutColors } from "./listings/terminal.js";
import { PlainList } from "./plain.js";
import type { RouteSink } from "./sink.js";

/** This many lines, such as a title, may stand above a heading line. */
const MOST_TITLE_LINES = 5;
/** After a space, a semicolon starts a comment too, unless only a number or an address follows. */
const COMMENT = /\s#.*|\s;(?!\s*[\da-f.:]*\d[\da-f.:]*\s*(;|$)).*/i;

export class MixedLines implements LineReader {
  private readonly plain: PlainList;
  private readonly ipRoute: IpRouteReader;
  private columns: LineReader | undefined;
  /** Unreadable first lines, which are errors unless a heading line follows. */
  private titles: { line: number; error: LineError }[] = [];

  constructor(
    private readonly sink: RouteSink,
    private readonly path: string,
    private readonly onWarning: Warn,
  ) {
    this.plain = new PlainList(sink);
    this.ipRoute = new IpRouteReader(sink);
  }

  read(line: string, next = ""): void {
    if (this.columns !== undefined) {
      this.columns.read(line);
      return;
    }
    try {
      const isContinued = next.includes("nexthop") && NEXT_HOP_LINE.test(withoutColors(next));
      if (isContinued || this.ipRoute.isOpen || !this.plain.readUsual(line))
        this.readLine(withoutColors(line), isContinued);
    } catch (error) {
      if (!(error instanceof LineError) || this.columns !== undefined) throw error;
      this.titles.push({ line: this.sink.at, error });
      if (this.titles.length > MOST_TITLE_LINES || /\d[.:/]\d|::/.test(line.split(/\s/)[0])) this.refuseTitles();
    }
    if (this.titles.length > 0 && (this.sink.table.routes.size > 0 || this.ipRoute.isOpen)) this.refuseTitles();
  }

  finish(): void {
    this.refuseTitles();
    this.ipRoute.finish();
    this.plain.finish();
    this.columns?.finish();
  }

  private refuseTitles(): void {
    if (this.titles.length === 0) return;
    this.sink.at = this.titles[0].line;
    throw this.titles[0].error;
  }

  private readLine(line: string, isContinued: boolean): void {
    const whole = line.trim();
    const isComment =
      /^"?#/.test(whole) || (whole.startsWith(";") && !(/^;\S.*;/.test(whole) && isRouteHeading(whole)));
    if (isComment || isPrompt(whole) || /^"?sep=.?"?$|^```/i.test(whole)) return;
    const text = /[#;]/.test(whole) ? whole.replace(COMMENT, "") : whole;
    const words = splitFields(text);
    if (words.length === 0) return;
    const isHeading = isRouteHeading(whole);
    if (!isHeading && (isContinued || isIpRoute(words))) {
      this.ipRoute.read(words);
      return;
    }
    this.ipRoute.finish();
    if (isBgpdump(text)) {
      readBgpdumpLine(text, this.sink);
    } else if (isHeading) {
      this.titles = [];
      this.columns = columnsReader(this.sink, this.path, this.onWarning);
      this.columns.read(line);
    } else {
      this.plain.read(text);
    }
  }
}
