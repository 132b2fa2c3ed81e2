import type { Row } from "./suite.js";

const HEADINGS = ["Work", "Unit", "slotplane", "Peer", "Peer's figure", "Ratio", "Target"];

const figure = (value: number): string => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

function verdict({ value, peer, atLeast, atMost }: Row): string {
  const judged = value / (peer?.value ?? 1);
  if (atLeast !== undefined) return `at least ${figure(atLeast)}: ${judged >= atLeast ? "met" : "MISSED"}`;
  return atMost === undefined ? "" : `at most ${figure(atMost)}: ${judged <= atMost ? "met" : "MISSED"}`;
}

/** A Markdown table, aligned so that it also reads well in a terminal. */
export function ratioTable(rows: readonly Row[]): string {
  const body = rows.map((row) => {
    const { name, unit, value, peer } = row;
    const compared = peer ? [peer.name, figure(peer.value), figure(value / peer.value)] : ["", "", ""];
    return [name, unit, figure(value), ...compared, verdict(row)];
  });
  const widths = HEADINGS.map((heading, column) => Math.max(heading.length, ...body.map((row) => row[column].length)));
  const lines = [HEADINGS, widths.map((width) => "-".repeat(width)), ...body];
  return lines.map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`).join("\n");
}
