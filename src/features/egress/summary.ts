import { textTable } from "../../formats/table.js";
import { formatBitRate } from "../../formats/units.js";
import type { EgressPart } from "./result.js";

/** Empty without egress selection. */
export function describeEgress({ egress = {} }: EgressPart): string {
  const rows = Object.entries(egress).map(([name, { state, egress: router = "-", neighbor = "-", advertisedBps }]) => {
    return [name, state, router, neighbor, advertisedBps === undefined ? "-" : formatBitRate(advertisedBps)];
  });
  return rows.length === 0 ? "" : textTable(["Egress flow", "State", "Egress", "Neighbor", "Advertised"], rows);
}
