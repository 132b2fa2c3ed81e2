import { InvalidArgumentError } from "commander";

/** A parser for an option that takes a whole number. */
export function integer(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (Number.isInteger(value) && value >= min && value <= max) return value;
    const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/** A parser for an option that may be repeated. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The end of a command's help. */
export function examples(...lines: string[]): string {
  return `\nExample${lines.length > 1 ? "s" : ""}:\n${lines.map((line) => `  slotplane ${line}`).join("\n")}`;
}

/** A parser for an option that takes a number above zero. */
export function positive(max = Number.POSITIVE_INFINITY): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (value > 0 && value <= max && Number.isFinite(value)) return value;
    throw new InvalidArgumentError(`Give a number above 0${Number.isFinite(max) ? ` and at most ${max}` : ""}.`);
  };
}

/** A parser for a frame size. */
export function frameSize(text: string): number | "imix" {
  const bytes = Number(text);
  if (text === "imix") return text;
  if (Number.isInteger(bytes) && bytes >= 64 && bytes <= 65_000) return bytes;
  throw new InvalidArgumentError("Give a size from 64 to 65000 bytes, or imix.");
}

export const ALLOW_CODE =
  "let a scenario name code, such as a scheduler or a port's command, and run it with your rights";
