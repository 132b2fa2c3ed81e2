// The part of a run's summary that is about the wall clock and live ports.
import { textTable } from "../../formats/table.js";
import { formatTime } from "../../formats/units.js";
import type { LivePart } from "./result.js";

export function describeLive({ flows, host: { live } }: LivePart): string {
  if (live === undefined) return "";
  const { maxLagNs, lateNs, toleranceNs, ports } = live;
  const late = `, and more than ${formatTime(toleranceNs)} behind for ${formatTime(lateNs)}: real hosts saw delays that were too long`;
  const headings = ["Port", "State", "Received", "Sent", "Overrun", "Unsupported", "Refused"];
  const rows = Object.entries(ports).map(([name, { up, received, sent, overrun, unsupported, refused }]) => [
    name,
    up ? "up" : "down",
    received,
    sent,
    overrun,
    unsupported,
    refused,
  ]);
  const lag = `Wall clock: at most ${formatTime(maxLagNs)} behind${lateNs > 0 ? late : ""}`;
  const copied = Object.entries(flows).flatMap(([name, { duplicates }]) =>
    duplicates ? `${duplicates} of ${name}` : [],
  );
  return [
    copied.length > 0 && `Duplicates from outside: ${copied.join(", ")}`,
    lag,
    rows.length > 0 && textTable(headings, rows),
  ]
    .filter(Boolean)
    .join("\n\n");
}
