// The stars of a run's result, as text for a person.
import { type Cell, textTable } from "../../formats/table.js";
import { formatBitRate, formatPercent, formatTime } from "../../formats/units.js";
import { type StarResult, type StarsPart, shareOfCapacity } from "./result.js";

const tableIfAny = (headings: string[], rows: Cell[][]): string => (rows.length === 0 ? "" : textTable(headings, rows));

/** A table of the stars for which `row` gives one. */
function starTable({ stars }: StarsPart, headings: string[], row: (star: StarResult) => Cell[] | undefined): string {
  const rows = Object.entries(stars).map(([name, star]) => [name, ...(row(star) ?? [])]);
  return tableIfAny(
    headings,
    rows.filter((cells) => cells.length > 1),
  );
}

function reservationTable({ stars }: StarsPart): string {
  const all = Object.values(stars).flatMap(({ reservations = {} }) => Object.entries(reservations));
  const rows = all.map(([name, { rateBps, cores, delayBoundNs }]) => [
    name,
    formatBitRate(rateBps),
    cores.join(" "),
    delayBoundNs === null ? "no room" : formatTime(delayBoundNs),
  ]);
  return tableIfAny(["Reservation", "Rate", "Cores", "Delay bound"], rows);
}

export function describeStars(result: StarsPart): string {
  return [
    starTable(
      result,
      ["Star", "Throughput", "Of capacity", "Capacity", "Slot fill", "Fairness", "Slots lost", "Slots late"],
      (star) => {
        const { throughputBps, capacityBps, slotFill, fairness, slots } = star;
        return [
          formatBitRate(throughputBps),
          formatPercent(shareOfCapacity(star)),
          formatBitRate(capacityBps),
          ...[slots && slotFill, fairness, slots?.lost, slots?.late].map((value) => value ?? "-"),
        ];
      },
    ),
    starTable(
      result,
      ["Latency in", "Aggregation", "Scheduling", "Propagation", "Resequencing"],
      ({ latencyNs: parts }) =>
        parts && [parts.aggregation, parts.scheduling, parts.propagation, parts.resequencing].map(formatTime),
    ),
    reservationTable(result),
  ]
    .filter(Boolean)
    .join("\n\n");
}
