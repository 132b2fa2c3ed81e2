// Path messages: admission, path state and forwarding.
import { addressHop, type RouteHop } from "../../wire/rsvp/route.js";
import { MILLISECOND, SECOND } from "../host.js";
import type { StarAttachment } from "../igp.js";
import { askResolver, handOff, offerCores, starOn } from "./exchange.js";
import { isValidLabel } from "./labels.js";
import { isBidirectional, lspKey, type Neighbor, sameNeighbor } from "./lsp.js";
import { type Path, pathObjects } from "./messages.js";
import { type NextStep, nextStep } from "./next-hop.js";
import { type LspState, lifetime, type Onward, type RsvpNode } from "./node.js";
import { attempt, errorSpec, Refusal } from "./refusal.js";
import { reserve, sendResv } from "./resv.js";
import { addressesOf } from "./te-view.js";
import { fail, tearDown } from "./teardown.js";

/** Until its Resv comes, a Path is repeated this often, so that one lost message does not cost a refresh period. */
const REPEAT = 500 * MILLISECOND;
/** How long that goes on, and how long a head waits for a Resv. */
export const SETUP_TIME = 10 * SECOND;

/** A refusal that is thrown leaves no state. */
export function receivePath(node: RsvpNode, received: Path, upstream: Neighbor): void {
  const path = handOff(node, received, upstream);
  if (path === undefined) return;
  if (addressesOf(path.recorded).some((address) => node.isOwn(address))) {
    throw new Refusal("loop", upstream.via.address);
  }
  const known = node.states.get(lspKey(path.lsp));
  if (known && sameNeighbor(known.upstream, upstream)) {
    keepAlive(node, known, path.refresh);
    if (known.reservation && node.host.now() - known.reservation.since < SETUP_TIME) sendResv(node, known);
    return;
  }
  if (known) fail(node, known, errorSpec("no-path-state", node.host.routerId));
  checkPath(node, path, upstream);
  const state = node.addState({ path, upstream });
  keepAlive(node, state, path.refresh);
  advance(node, state);
}

function checkPath(node: RsvpNode, { lsp, route: [first], upstreamLabel }: Path, { via }: Neighbor): void {
  if (first && !first.loose && (first.kind !== "address" || !node.isOwn(first.address))) {
    throw new Refusal("bad-initial-hop", node.host.routerId);
  }
  if ((via.kind === "ipcc") !== (lsp.kind === "tdm")) throw new Refusal("unsupported-switching", via.address);
  if (via.kind === "star") node.admission.check(lsp, via, "in");
  if (!isBidirectional(lsp)) return;
  if (!upstreamLabel || !isValidLabel(lsp, upstreamLabel)) throw new Refusal("bad-label", via.address);
  node.admission.check(lsp, via, "out");
}

function keepAlive(node: RsvpNode, state: LspState, refresh: number): void {
  node.setTimer(state, "path-expiry", lifetime(refresh), () => {
    node.host.count("rsvp", "expired");
    tearDown(node, state);
  });
}

/** Takes new path state a step on: the tail reserves, and any other node forwards. */
export function advance(node: RsvpNode, state: LspState): void {
  attempt(
    () => (node.isOwn(state.path.lsp.tail) ? reserve(node, state) : forward(node, state)),
    (error) => fail(node, state, error),
  );
}

function forward(node: RsvpNode, state: LspState): void {
  const { path } = state;
  const step = nextStep(node, path);
  const { via } = step.neighbor;
  if (!via.up) throw new Refusal("link-failed", via.address);
  node.admission.check(path.lsp, via, "out");
  const sent: Path = {
    ...path,
    hop: via.address,
    refresh: node.refresh,
    recorded: [addressHop(via.address), ...path.recorded],
    coreOffer: via.kind === "star" ? offerCores(node, path, via) : undefined,
    upstreamLabel: isBidirectional(path.lsp)
      ? node.labels.take(path.lsp, via, path.upstreamLabel, state.holds)
      : undefined,
  };
  state.onward = onwardBy(node, sent, step);
  sendPath(node, state, node.host.now() + SETUP_TIME);
}

function onwardBy(node: RsvpNode, path: Path, { neighbor, route, resolvingAs }: NextStep): Onward {
  const messageId = resolvingAs === undefined ? undefined : node.nextMessageId();
  return { neighbor, resolvingAs, path: { ...path, route, messageId } };
}

function sendPath(node: RsvpNode, state: LspState, hurryUntil: number): void {
  const { neighbor, path } = state.onward as Onward;
  node.send(neighbor, "Path", pathObjects(path), path.lsp);
  const refreshLater = (): void =>
    node.setTimer(state, "path-refresh", node.refreshDelay(), () => sendPath(node, state, hurryUntil));
  const repeat = (): void => {
    askAgain(node, state);
    sendPath(node, state, hurryUntil);
  };
  if (state.reservation || node.host.now() >= hurryUntil || node.refresh < REPEAT) refreshLater();
  else node.setTimer(state, "path-refresh", REPEAT, () => (state.reservation ? refreshLater() : repeat()));
}

/** An edge that was asked to resolve a route and has not answered may be dead, so the choice is made again. */
function askAgain(node: RsvpNode, state: LspState): void {
  const { neighbor, path, resolvingAs } = state.onward as Onward;
  if (resolvingAs === undefined) return;
  const step = askResolver(node, starOn(node, neighbor.via) as StarAttachment, resolvingAs, path.route.slice(1));
  if (step) state.onward = onwardBy(node, path, step);
}

/** The acknowledgement of a handoff: from now on the Path goes straight to the edge that it names. */
export function receiveAck(state: LspState, messageId: number, route: readonly RouteHop[]): void {
  const { onward } = state;
  const [edge] = route;
  if (onward?.path.messageId !== messageId || edge?.kind !== "address") return;
  const neighbor = { via: onward.neighbor.via, address: edge.address };
  state.onward = { neighbor, path: { ...onward.path, route, messageId: undefined } };
}
