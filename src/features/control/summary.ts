// The protocols' part of a result, and the tables of `run --show`, as text.
import { formatBitRate, formatTime } from "../../formats/units.js";
import type { Row } from "../../network/control/plane.js";
import type { Result } from "../../network/result.js";

const MOST_EVENTS = 20;
const UNITS = { Ns: formatTime, Bps: formatBitRate };
const ACRONYMS = /\b(as|bgp|esp|fib|id|lsa|lsp|med|rsvp|te)(s?)\b/g;

const unitOf = (key: string): [string, (value: number) => string] | undefined =>
  Object.entries(UNITS).find(([suffix]) => key.endsWith(suffix));

/** "teLinks" is "TE links". */
function titleOf(key: string): string {
  const words = key.slice(0, key.length - (unitOf(key)?.[0].length ?? 0)).replace(/[A-Z]/g, " $&");
  const title = words.toLowerCase().replace(ACRONYMS, (_, acronym, plural) => acronym.toUpperCase() + plural);
  return title[0].toUpperCase() + title.slice(1);
}

/** These tables are mostly words, so every column is set to the left. */
function tableOf(rows: readonly Row[]): string {
  const keys = [...new Set(rows.flatMap(Object.keys))];
  const cellOf = (key: string, value: string | number = ""): string =>
    (typeof value === "number" ? unitOf(key)?.[1](value) : undefined) ?? (String(value) || "-");
  const lines = [keys.map(titleOf), ...rows.map((row) => keys.map((key) => cellOf(key, row[key])))];
  const widths = keys.map((_, column) => lines.reduce((most, line) => Math.max(most, line[column].length), 0));
  return lines
    .map((line) =>
      line
        .map((cell, column) => cell.padEnd(widths[column]))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

/** What was sent, by type, and the totals of what was refused. */
function describeMessages(protocol: string, counters: Record<string, number>): string[] {
  const under = (group: string): [string, number][] =>
    Object.entries(counters).filter(([name]) => name.split(".")[0] === group);
  const sent = under("sent").map(([name, count]) => `${count.toLocaleString("en-US")} ${name.slice("sent.".length)}`);
  const refused = ["malformed", "discarded"].flatMap((group) => {
    const total = under(group).reduce((sum, [, count]) => sum + count, 0);
    return total > 0 ? `; ${total.toLocaleString("en-US")} ${group}` : [];
  });
  return sent.length > 0 ? [`${protocol.toUpperCase()} sent ${sent.join(", ")}${refused.join("")}`] : [];
}

/** Empty if no protocol ran. */
export function describeControl({ control }: Result): string {
  if (control === undefined) return "";
  const messages = Object.entries(control.messages).flatMap(([name, counters]) => describeMessages(name, counters));
  const rows = control.convergence.slice(0, MOST_EVENTS).map(({ event, atNs, protocol, timeNs, routeChanges }) => {
    return { event, atNs, protocol, convergedInNs: timeNs, routeChanges };
  });
  const more = control.convergence.length - rows.length;
  const table = rows.length > 0 ? tableOf(rows) + (more > 0 ? `\n... and ${more} more; --json has them all` : "") : "";
  return [messages.join("\n"), table].filter(Boolean).join("\n\n");
}

/** Empty without `--show`. */
export function describeNodes({ nodes = {} }: Result): string {
  const sections = Object.entries(nodes).flatMap(([name, view]) =>
    Object.entries(view).map(([key, rows]) => `${name}: ${titleOf(key)}\n${rows.length > 0 ? tableOf(rows) : "none"}`),
  );
  return sections.join("\n\n");
}
