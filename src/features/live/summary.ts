// The part of a run's summary that is about the wall clock and live ports.
import { textTable } from "../../formats/table.js";
import { formatTime } from "../../formats/units.js";
import type { CommandResult, LivePart } from "./result.js";

const MOST_LINES = 40;
const LONGEST_LINE = 300;

function endingOf({ startedNs, stopped, status }: CommandResult): string {
  if (startedNs === null) return "never started";
  return stopped ? "was stopped at the end of the run" : `exited with ${status}`;
}

export function describeCommand([port, result]: [string, CommandResult]): string {
  const lines = [result.stdout, result.stderr].flatMap((text) =>
    text.trim() === "" ? [] : text.trimEnd().split("\n"),
  );
  const cut = lines.length > MOST_LINES ? [`[${lines.length - MOST_LINES} earlier lines are in the JSON result]`] : [];
  const shown = [...cut, ...lines.slice(-MOST_LINES)].map((line) =>
    `  ${line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}…` : line}`.trimEnd(),
  );
  return [`${port}: \`${result.command.trim()}\` ${endingOf(result)}`, ...shown].join("\n");
}

export function describeLag({ maxLagNs, lateNs, toleranceNs }: NonNullable<LivePart["host"]["live"]>): string {
  const late = `, and more than ${formatTime(toleranceNs)} behind for ${formatTime(lateNs)}: real hosts saw delays that were too long`;
  return `Wall clock: at most ${formatTime(maxLagNs)} behind${lateNs > 0 ? late : ""}`;
}

export function describeLive({ commands = {}, flows, host: { live } }: LivePart): string {
  if (live === undefined) return "";
  const headings = ["Port", "State", "Received", "Sent", "Overrun", "Unsupported", "Refused"];
  const rows = Object.entries(live.ports).map(([name, { up, received, sent, overrun, unsupported, refused }]) => [
    name,
    up ? "up" : "down",
    received,
    sent,
    overrun,
    unsupported,
    refused,
  ]);
  const copied = Object.entries(flows).flatMap(([name, { duplicates }]) =>
    duplicates ? `${duplicates} of ${name}` : [],
  );
  return [
    ...Object.entries(commands).map(describeCommand),
    copied.length > 0 && `Duplicates from outside: ${copied.join(", ")}`,
    describeLag(live),
    rows.length > 0 && textTable(headings, rows),
  ]
    .filter(Boolean)
    .join("\n\n");
}
