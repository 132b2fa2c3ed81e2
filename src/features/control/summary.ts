// The protocols' part of a result, as text.
import { rowTable } from "../../formats/row-table.js";
import type { ControlResult } from "../../network/control/log.js";

const MOST_EVENTS = 20;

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
export function describeControl({ control }: { control?: ControlResult }): string {
  if (control === undefined) return "";
  const messages = Object.entries(control.messages).flatMap(([name, counters]) => describeMessages(name, counters));
  const rows = control.convergence.slice(0, MOST_EVENTS).map(({ event, atNs, protocol, timeNs, routeChanges }) => {
    return { event, atNs, protocol, convergedInNs: timeNs, routeChanges };
  });
  const more = control.convergence.length - rows.length;
  const table = rows.length > 0 ? rowTable(rows) + (more > 0 ? `\n... and ${more} more; --json has them all` : "") : "";
  return [messages.join("\n"), table].filter(Boolean).join("\n\n");
}
