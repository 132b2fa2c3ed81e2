// Resv messages: reserving bandwidth, binding labels and programming the tables.
import { isDeepStrictEqual } from "node:util";
import { addressHop, type RouteHop } from "../../wire/rsvp/route.js";
import type { Lane } from "./admission.js";
import type { CrossConnect } from "./data-plane.js";
import { trafficObject } from "./descriptors.js";
import { coreHop, coresIn, pickCore } from "./exchange.js";
import { isValidLabel } from "./labels.js";
import { isBidirectional, type Neighbor, type Release, sameNeighbor } from "./lsp.js";
import { type Resv, resvErrObjects, resvObjects } from "./messages.js";
import { type LspState, lifetime, type Reservation, type RsvpNode } from "./node.js";
import { attempt, type Cause, errorSpec, Refusal } from "./refusal.js";
import { dropReservation, fail, releaseAll, tearDown, tearReservation } from "./teardown.js";

/** Whether the neighbor may answer this state's Path. Before a handoff is acknowledged, any edge of the star may. */
export function isDownstream({ onward }: LspState, from: Neighbor): boolean {
  if (onward?.resolvingAs !== undefined) return onward.neighbor.via.index === from.via.index;
  return sameNeighbor(onward?.neighbor, from);
}

export function receiveResv(node: RsvpNode, state: LspState, resv: Resv, from: Neighbor): void {
  const { onward, path, reservation } = state;
  if (onward?.resolvingAs !== undefined) {
    // The Resv has overtaken the acknowledgement, or that was lost.
    const route = [addressHop(from.address), ...onward.path.route.slice(1)];
    state.onward = { neighbor: from, path: { ...onward.path, route, messageId: undefined } };
  }
  const changed = !isDeepStrictEqual(reservation?.received, resv);
  if (changed) dropReservation(state);
  node.setTimer(state, "resv-expiry", lifetime(resv.refresh), () => {
    node.host.count("rsvp", "expired");
    tearReservation(node, state);
  });
  if (!changed) return;
  attempt(
    () => reserve(node, state, resv),
    (error) => {
      node.send(from, "ResvErr", resvErrObjects(path.lsp, from.via.address, error, trafficObject(path.lsp, true)));
      fail(node, state, error);
    },
  );
}

/** Makes the reservation, all of it or none, and passes it upstream. The tail has `received` nothing. */
export function reserve(node: RsvpNode, state: LspState, received?: Resv): void {
  const holds: Release[] = [];
  try {
    state.reservation = makeReservation(node, state, received, holds);
  } catch (error) {
    releaseAll(holds);
    throw error;
  }
  watchNeighbors(node, state, holds);
  if (state.upstream) sendResv(node, state);
  else state.head?.up(state.reservation.crossConnect, received as Resv);
}

function makeReservation(node: RsvpNode, state: LspState, received: Resv | undefined, holds: Release[]): Reservation {
  const { path, upstream, onward } = state;
  const { lsp } = path;
  const downstream = onward?.neighbor;
  const book = (lane: Lane): void => {
    // After the loss of a core the edge's other cores remain, so the head is not told to avoid the link.
    const blame = (cause: Cause): number => (cause === "preempted" ? lane.via.address : node.host.routerId);
    holds.push(node.admission.book(lsp, lane, (cause) => fail(node, state, errorSpec(cause, blame(cause)))));
  };
  let crossing: CrossConnect["crossing"];
  if (downstream && received) {
    const { via } = downstream;
    if (!isValidLabel(lsp, received.label)) throw new Refusal("bad-label", via.address);
    const core = via.kind === "star" ? coresIn(node, via, received.recorded)[0] : 0;
    book({ via, direction: "out", core });
    if (via.kind === "star") crossing = { core, bandwidth: node.admission.demand(lsp, via) };
  }
  const inCore = upstream?.via.kind === "star" ? pickCore(node, path, upstream.via) : undefined;
  if (upstream && inCore !== undefined) book({ via: upstream.via, direction: "in", core: inCore });
  if (upstream && isBidirectional(lsp)) book({ via: upstream.via, direction: "out", core: 0 });
  const inLabel = upstream && node.labels.take(lsp, upstream.via, received?.label, holds);
  const upstreamLabel = (onward?.path ?? path).upstreamLabel;
  const crossConnect = { lsp, upstream, downstream, inLabel, outLabel: received?.label, upstreamLabel, crossing };
  const disconnect = node.plane.connect(crossConnect);
  if (disconnect === undefined)
    throw new Refusal(crossing ? "no-bandwidth" : "no-label", (downstream ?? upstream)?.via.address ?? lsp.head);
  holds.push(disconnect);
  const recorded = [...ownHops(node, state, inCore), ...(received?.recorded ?? [])];
  const sent = upstream && inLabel && { hop: upstream.via.address, refresh: node.refresh, label: inLabel, recorded };
  return { since: node.host.now(), crossConnect, received, sent, holds };
}

/**
 * What this node adds to the record route: the links and the core that a protecting LSP must keep off. A tail that is
 * an edge gives its router ID, since both LSPs of a pair may end on its bundled link.
 */
function ownHops({ host }: RsvpNode, { upstream, onward }: LspState, inCore: number | undefined): RouteHop[] {
  if (upstream === undefined) return [];
  const hops = inCore === undefined ? [] : [coreHop(host.routerId, inCore)];
  hops.push(addressHop(inCore !== undefined && onward === undefined ? host.routerId : upstream.via.address));
  if (onward?.neighbor.via.kind === "star") hops.push(addressHop(onward.neighbor.via.address));
  return hops;
}

function watchNeighbors(node: RsvpNode, state: LspState, holds: Release[]): void {
  const { upstream, onward } = state;
  if (upstream) holds.push(node.hellos.watch(upstream, () => tearDown(node, state)));
  if (onward === undefined) return;
  const lost = errorSpec("link-failed", onward.neighbor.address);
  holds.push(node.hellos.watch(onward.neighbor, () => fail(node, state, lost)));
}

export function sendResv(node: RsvpNode, state: LspState): void {
  const { upstream, reservation, path } = state;
  if (upstream === undefined || reservation?.sent === undefined) return;
  const flows = node.sharersOf(path.lsp).flatMap((each) => {
    const resv = sameNeighbor(each.upstream, upstream) ? each.reservation?.sent : undefined;
    return resv ? { lsp: each.path.lsp, resv } : [];
  });
  node.send(upstream, "Resv", resvObjects(flows));
  node.setTimer(state, "resv-refresh", node.refreshDelay(), () => sendResv(node, state));
}
