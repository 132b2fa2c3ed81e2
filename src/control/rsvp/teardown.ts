// The ways in which state ends. Each gives back all that the state holds.
import { trafficObject } from "./descriptors.js";
import type { Release } from "./lsp.js";
import { PATH_STATE_REMOVED, pathErrObjects, pathTearObjects, resvTearObjects } from "./messages.js";
import type { LspState, RsvpNode } from "./node.js";
import { type ErrorSpec, errorSpec } from "./refusal.js";

export function releaseAll(holds: Release[]): void {
  for (const release of holds.splice(0).reverse()) release();
}

export function dropReservation(state: LspState): void {
  releaseAll(state.reservation?.holds ?? []);
  state.reservation = undefined;
  state.timers.get("resv-refresh")?.cancel();
  state.timers.get("resv-expiry")?.cancel();
}

function forget(node: RsvpNode, state: LspState): void {
  dropReservation(state);
  releaseAll(state.holds);
  for (const timer of state.timers.values()) timer.cancel();
  node.removeState(state);
}

/** Removes the LSP here and downstream. */
export function tearDown(node: RsvpNode, state: LspState): void {
  forget(node, state);
  const { onward, path } = state;
  if (onward) node.send(onward.neighbor, "PathTear", pathTearObjects(path.lsp, onward.neighbor.via.address), path.lsp);
}

/** Removes the LSP here and upstream, and tells its head why. */
export function tearUp(node: RsvpNode, state: LspState, error: ErrorSpec): void {
  forget(node, state);
  report(node, state, error, PATH_STATE_REMOVED);
}

/** Removes the LSP everywhere. */
export function fail(node: RsvpNode, state: LspState, error: ErrorSpec): void {
  tearDown(node, state);
  report(node, state, error, PATH_STATE_REMOVED);
}

export function report(node: RsvpNode, { upstream, head, path }: LspState, error: ErrorSpec, flags: number): void {
  if (upstream) node.send(upstream, "PathErr", pathErrObjects(path.lsp, error, flags, trafficObject(path.lsp)));
  head?.down(error);
}

/** Removes the reservation here and upstream. The head then gives the LSP up. */
export function tearReservation(node: RsvpNode, state: LspState): void {
  const { upstream, path } = state;
  if (upstream === undefined) {
    fail(node, state, errorSpec("timed-out", node.host.routerId));
    return;
  }
  dropReservation(state);
  node.send(upstream, "ResvTear", resvTearObjects(path.lsp, upstream.via.address));
}
