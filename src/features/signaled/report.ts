// What results and `--show` say of signaling.
import type { CrossConnect } from "../../control/rsvp/data-plane.js";
import { espOf, timeslotOf } from "../../control/rsvp/labels.js";
import type { Label, Lsp } from "../../control/rsvp/lsp.js";
import type { LspState } from "../../control/rsvp/node.js";
import { causeOf, type ErrorSpec } from "../../control/rsvp/refusal.js";
import type { RsvpSpeaker } from "../../control/rsvp/speaker.js";
import { addressesOf } from "../../control/rsvp/te-view.js";
import type { EstablishedLsp } from "../../control/rsvp/tunnel.js";
import type { Row } from "../../formats/row-table.js";
import { type ControlNode, ipv4AddressOf } from "../../network/control/host.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import type { Network } from "../../network/network.js";
import type { Interface, NetworkNode } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import { formatIpv4, formatMac } from "../../wire/address.js";

export interface ReservationRow {
  node: string;
  /** Or star. */
  link: string;
  outBps: number;
  /** From a star's cores. */
  inBps: number;
}

export interface SignaledPart {
  /** What RSVP holds at the end. Present if it ran. */
  reservations?: ReservationRow[];
}

/** For each node that runs RSVP, what lists its reservations. */
const reportersOf = perNetwork((): (() => ReservationRow[])[] => []);

/** The node, and the interface if any, that has each address. It serves reports only: no protocol sees it. */
const ownersOf = perNetwork((network) => {
  const owners = new Map<number, { node: NetworkNode; at?: Interface }>();
  for (const node of network.nodes.values()) {
    if (node.type === "host") continue;
    owners.set(node.id, { node });
    for (const at of node.interfaces) owners.set(ipv4AddressOf(at), { node, at });
  }
  return owners;
});

const nameOf = (network: Network, address: number): string =>
  ownersOf(network).get(address)?.node.name ?? formatIpv4(address);

/** The names of the nodes from the head to the tail. */
export function nodesOn(network: Network, { crossConnect, recorded }: EstablishedLsp): string[] {
  return [...new Set([crossConnect.lsp.head, ...addressesOf(recorded)].map((address) => nameOf(network, address)))];
}

export function coresOn({ recorded }: EstablishedLsp): number[] {
  return recorded.flatMap((hop) => (hop.kind === "interface" ? [hop.interfaceId - 1] : []));
}

/** The sum of the delays of the links that the LSP passes. */
export function delayOn(network: Network, { recorded }: EstablishedLsp): number {
  const delays = addressesOf(recorded).map((address) => ownersOf(network).get(address)?.at?.link?.spec.delay ?? 0);
  return delays.reduce((sum, delay) => sum + delay, 0);
}

/** Such as "no-bandwidth at r3 on r3-e2". */
export function describeError(network: Network, error: ErrorSpec): string {
  const owner = ownersOf(network).get(error.node);
  // The only other addresses that errors name are those of v-ASBRs.
  const place = owner ? `at ${owner.node.name}${owner.at ? ` on ${owner.at.name}` : ""}` : "beyond the exchange";
  return `${causeOf(error)} ${place}`;
}

function describeLabel({ kind }: Lsp, label: Label | undefined): string {
  if (label === undefined || kind === "slots") return "";
  if (kind === "pbb-te") return `${formatMac(espOf(label).mac)} vid ${espOf(label).vid}`;
  return (kind === "tdm" ? label.map((word) => timeslotOf(word) + 1) : label).join(",");
}

function lspRow(network: Network, { path: { lsp }, upstream, onward, reservation }: LspState): Row {
  const { inLabel, outLabel }: Partial<CrossConnect> = reservation?.crossConnect ?? {};
  return {
    tunnel: lsp.name,
    type: lsp.kind,
    lspId: lsp.lspId,
    state: reservation ? "reserved" : "path",
    bandwidthBps: lsp.bandwidth,
    from: upstream ? nameOf(network, upstream.address) : "",
    inLabel: describeLabel(lsp, inLabel),
    to: onward ? nameOf(network, onward.neighbor.address) : "",
    outLabel: describeLabel(lsp, outLabel),
  };
}

export function reportOnNode(network: Network, node: ControlNode, speaker: RsvpSpeaker): void {
  const control = controlPlaneOf(network);
  const reservations = (): Omit<ReservationRow, "node">[] =>
    control
      .hostOf(node)
      .interfaces.map((via) => ({ link: via.name, outBps: speaker.reserved(via), inBps: speaker.reserved(via, "in") }))
      .filter(({ outBps, inBps }) => outBps + inBps > 0);
  control.addSection(node, "lsps", () => speaker.states.map((state) => lspRow(network, state)));
  control.addSection(node, "reservations", reservations);
  reportersOf(network).push(() => reservations().map((row) => ({ node: node.name, ...row })));
}

export function reportReservations(network: Network): SignaledPart | undefined {
  const reporters = reportersOf(network);
  return reporters.length > 0 ? { reservations: reporters.flatMap((report) => report()) } : undefined;
}
