// Numbers as people write them, with a decimal point or a decimal comma, and with marks between thousands.
import { InputError } from "../../errors.js";

type Mark = "." | ",";

const NAMES = { ".": "point", ",": "comma" };
/** Its point cannot part thousands. */
const USUAL_DECIMAL = /^\d{1,15}\.(\d{1,2}|\d{4,20})$/;
const DIGITS = /^\d{1,15}$/;

/** Indian numbers have groups of two before the last. */
const formWith = (decimal: string, grouping: string): RegExp =>
  new RegExp(
    `^[-+]?(?:(?:\\d+|[1-9]\\d{0,2}([${grouping} '’])(?:\\d{2,3}\\1)*\\d{3})(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:e[-+]?\\d+)?$`,
    "i",
  );
const FORMS = { ".": formWith(".", ","), ",": formWith(",", ".") };

/** Full-width digits and the minus sign become ASCII. */
export const plainDigits = (text: string): string =>
  /^[ -~]*$/.test(text) ? text : text.normalize("NFKC").replace("\u2212", "-");

/** The decimal marks under which a text is a number. An exponent rules out thousands. */
function marksOf(text: string): Mark[] {
  const marks = ([".", ","] as const).filter((mark) => FORMS[mark].test(text));
  return marks.length === 2 && /[.,].*e/i.test(text) ? marks.filter((mark) => text.includes(mark)) : marks;
}

export const isNumber = (text: string): boolean => marksOf(plainDigits(text)).length > 0;

/** A whole number of up to 15 digits, such as 12, 12.0, 1.2E+01 or 1,200. It is undefined for 1.000, which may be 1. */
export function wholeNumber(written: string): number | undefined {
  if (DIGITS.test(written)) return Number(written);
  const text = plainDigits(written);
  if (/^\d+\.000$/.test(text)) return undefined;
  const isGrouped = /^[1-9]\d{0,2}([,. '’])\d{3}(\1\d{3})*$/.test(text);
  const value = isGrouped
    ? Number(text.replace(/\D/g, ""))
    : /^\d+([.,]\d+)?(e\+?\d+)?$/i.test(text)
      ? Number(text.replace(",", "."))
      : -1;
  return Number.isInteger(value) && value >= 0 && value < 1e15 ? value : undefined;
}

/** Parts "1,5 ms" into the number and the unit. */
export function splitUnit(text: string): [number: string, unit: string] {
  const at = text.search(/(?<=[\d.,]) ?(?![eE][-+]?\d)[\p{L}%]/u);
  return at < 0 ? [text, ""] : [text.slice(0, at), text.slice(at).trim()];
}

/** The numbers of one file. Those that can be read in only one way settle the others, such as 1,234. */
export class Numbers {
  private readonly shown = new Set<Mark>();
  private settled: Mark | undefined;

  /**
   * `nearby` gives the file's other numbers, as far as they are at hand. `pointsInDoubt` says that the file may come
   * from where a point parts thousands, as one with semicolons does.
   */
  constructor(
    private readonly nearby: () => Iterable<string>,
    private readonly pointsInDoubt: () => boolean,
  ) {}

  /** Undefined if the text is no number. */
  read(written: string): number | undefined {
    if (DIGITS.test(written)) return Number(written);
    if (USUAL_DECIMAL.test(written)) {
      this.note(".", written);
      return Number(written);
    }
    const text = plainDigits(written);
    const marks = marksOf(text);
    if (marks.length === 0) return undefined;
    if (marks.length === 1) this.note(marks[0], text);
    const mark = marks.length === 1 || !/[.,]/.test(text) ? marks[0] : this.settle(text);
    const value = Number(mark === "." ? text.replace(/[, '’]/g, "") : text.replace(/[. '’]/g, "").replace(",", "."));
    return Number.isFinite(value) ? value : undefined;
  }

  private note(mark: Mark, text: string): void {
    this.shown.add(mark);
    if (this.settled === undefined || this.settled === mark) return;
    throw new InputError(
      `${text} does not go with the decimal ${NAMES[this.settled]} of the numbers above it; write them all in one way`,
    );
  }

  private settle(text: string): Mark {
    if (this.settled !== undefined) return this.settled;
    for (const cell of this.nearby()) {
      const marks = marksOf(splitUnit(plainDigits(cell))[0]);
      if (marks.length === 1) this.shown.add(marks[0]);
    }
    const own = text.includes(",") ? "," : ".";
    if (this.shown.size === 0 && own === "." && !this.pointsInDoubt()) this.shown.add(own);
    if (this.shown.size !== 1) {
      throw new InputError(
        `the ${NAMES[own]} in ${text} could mark decimals or thousands; write ${text.replace(own, "")} or ${text}0`,
      );
    }
    [this.settled] = this.shown;
    return this.settled;
  }
}
