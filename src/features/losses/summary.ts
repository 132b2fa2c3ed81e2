import type { Drops } from "../../engine/flows.js";
import type { PacketCounts } from "../../network/result.js";
import { ADVICE_BY_REASON } from "./advice.js";

const MOST_FLOWS = 20;
const MOST_PLACES = 4;

/** By flow, and then by node. */
export type LostFlows = Record<string, Record<string, Drops>>;

interface Place {
  node: string;
  reason: string;
  packets: number;
}

const count = (value: number): string => value.toLocaleString("en-US");

/** Those with the most drops come first. */
function placesOf(byNode: Record<string, Drops>): Place[] {
  return Object.entries(byNode)
    .flatMap(([node, drops]) => Object.entries(drops).map(([reason, packets]) => ({ node, reason, packets })))
    .sort((a, b) => b.packets - a.packets);
}

function fateOf(places: Place[], inFlight: number): string {
  return [
    ...places.slice(0, MOST_PLACES).map(({ node, reason, packets }) => `${count(packets)} ${reason} at ${node}`),
    ...(places.length > MOST_PLACES ? [`drops in ${count(places.length - MOST_PLACES)} more places`] : []),
    ...(inFlight > 0 ? [`${count(inFlight)} still in flight`] : []),
  ].join(", ");
}

export function describeLostFlows(lostFlows: LostFlows, flows: Record<string, PacketCounts>): string {
  const lost = Object.entries(lostFlows).map(([name, byNode]) => ({ name, places: placesOf(byNode) }));
  if (lost.length === 0) return "";
  const reasons = new Set(lost.flatMap(({ places }) => places.map(({ reason }) => reason)));
  return [
    "Flows that delivered nothing:",
    ...lost.slice(0, MOST_FLOWS).map(({ name, places }) => `  ${name}: ${fateOf(places, flows[name].inFlight)}`),
    ...(lost.length > MOST_FLOWS ? [`  and ${count(lost.length - MOST_FLOWS)} more, which --json lists`] : []),
    "What to change:",
    ...[...reasons].map((reason) => `  ${reason}: ${ADVICE_BY_REASON.get(reason)}`),
  ].join("\n");
}
