import { textTable } from "../../formats/table.js";
import type { RulesPart } from "./result.js";

const MOST_ROWS = 20;

/** The busiest counters of routers' rules; empty if there are none. */
export function describeCounters({ counters = {} }: RulesPart): string {
  const rows = Object.entries(counters)
    .flatMap(([router, counts]) =>
      Object.entries(counts).map(([name, count]) => ({ name: `${router} ${name}`, ...count })),
    )
    .sort((a, b) => b.packets - a.packets);
  if (rows.length === 0) return "";
  const shown = rows.slice(0, MOST_ROWS).map(({ name, packets, bytes }) => [name, packets, bytes]);
  const table = textTable(["Counter", "Packets", "Bytes"], shown);
  return rows.length > MOST_ROWS ? `${table}\nand ${rows.length - MOST_ROWS} more; --json lists all` : table;
}
