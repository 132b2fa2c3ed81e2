// Files in which each line shows its own format: a plain list, `ip route` or `bgpdump -m`, up to any heading line.
import type { Warn } from "../../errors.js";
import { splitFields } from "../input.js";
import { isBgpdump, readBgpdumpLine } from "./bgpdump.js";
import { columnsReader, isRouteHeading } from "./columns.js";
import { FORMATS_READ, LineError, type LineReader } from "./fields.js";
import { IpRouteReader, isIpRoute, NEXT_HOP_LINE } from "./listings/ip-route.js";
import { isPrompt } from "./listings/terminal.js";
import { PlainList } from "./plain.js";
import type { RouteSink } from "./sink.js";

/** This many lines, such as a title, may stand above the routes. */
const MOST_TITLE_LINES = 5;
const ADDRESS = /\d[.:/]\d|::/;
/** After a space, a semicolon starts a comment too, unless only a number or an address follows. */
const COMMENT = /\s#(?!N\/A|[A-Z/0]+[!?]).*|\s;(?!\s*[\da-f.:]*\d[\da-f.:]*\s*(;|$)).*/i;

export class MixedLines implements LineReader {
  private readonly plain: PlainList;
  private readonly ipRoute: IpRouteReader;
  private columns: LineReader | undefined;
  /** Unreadable first lines, which are errors unless headings or routes follow. */
  private titles: { line: number; text: string; error: LineError }[] = [];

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
      const isContinued = next.includes("nexthop") && NEXT_HOP_LINE.test(next);
      if (isContinued || this.ipRoute.isOpen || !this.plain.readUsual(line)) this.readLine(line, isContinued);
    } catch (error) {
      if (!(error instanceof LineError) || this.columns !== undefined) throw error;
      this.titles.push({ line: this.sink.at, text: line, error });
      if (this.titles.length > MOST_TITLE_LINES || this.hasBegun || ADDRESS.test(line.split(/\s/)[0]))
        this.refuseTitles();
      return;
    }
    if (this.titles.length > 0 && this.hasBegun) this.passOverTitles();
  }

  finish(): void {
    this.refuseTitles();
    this.ipRoute.finish();
    this.plain.finish();
    this.columns?.finish();
  }

  private get hasBegun(): boolean {
    return this.sink.table.routes.size > 0 || this.ipRoute.isOpen;
  }

  private passOverTitles(): void {
    if (this.titles.some(({ text }) => /\d\.\d+\.\d+\.\d|::|\/\d/.test(text))) this.refuseTitles();
    for (const { line } of this.titles.splice(0)) {
      this.sink.finishFrom(line, () => this.sink.warn("titles", "this line is no route, and is taken for a title"));
    }
  }

  private refuseTitles(): void {
    if (this.titles.length === 0) return;
    this.sink.at = this.titles[0].line;
    const { error } = this.titles[0];
    throw this.hasBegun ? error : new LineError(`${error.message}. ${FORMATS_READ}`);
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
