// Checks an arriving message and hands it to its handler.
import { MalformedError } from "../../wire/bytes.js";
import type { IpPacket } from "../../wire/ip.js";
import { hasGoodChecksum, MessageType, messageName, parseRsvp } from "../../wire/rsvp/message.js";
import { findObject, type RsvpObject } from "../../wire/rsvp/objects.js";
import type { ControlInterface } from "../host.js";
import { readLspId, required } from "./descriptors.js";
import { lspKey, type Neighbor, sameNeighbor } from "./lsp.js";
import { PATH_STATE_REMOVED, pathErrObjects, readPath, readResv, resvErrObjects, splitByFilter } from "./messages.js";
import { counterName, type LspState, type RsvpNode } from "./node.js";
import { receiveAck, receivePath } from "./path.js";
import { attempt, causeOf, type ErrorSpec, Refusal } from "./refusal.js";
import { isDownstream, receiveResv } from "./resv.js";
import { fail, report, tearDown, tearReservation, tearUp } from "./teardown.js";

interface Arrival {
  readonly node: RsvpNode;
  readonly objects: RsvpObject[];
  /** By its RSVP_HOP, or else by the packet's source. */
  readonly from: Neighbor;
}

const HANDLERS = new Map<number, (arrival: Arrival) => void>([
  [MessageType.Path, onPath],
  [
    MessageType.Resv,
    (arrival) => {
      for (const objects of splitByFilter(arrival.objects)) onResv({ ...arrival, objects });
    },
  ],
  [MessageType.PathErr, onPathErr],
  [MessageType.ResvErr, onResvErr],
  [MessageType.PathTear, onPathTear],
  [MessageType.ResvTear, onResvTear],
  [MessageType.Ack, onAck],
  [
    MessageType.Hello,
    ({ node, objects, from }) => node.hellos.receive(from, required(objects, "helloRequest", "helloAck")),
  ],
]);

/** A malformed message is counted and dropped without an answer (RFC 2205 appendix B). */
export function receive(node: RsvpNode, { payload, source }: IpPacket, via: ControlInterface): void {
  try {
    const { type, objects } = parseRsvp(payload);
    if (!hasGoodChecksum(payload)) throw new MalformedError("an RSVP message has a bad checksum");
    const handle = HANDLERS.get(type);
    if (handle === undefined || typeof source !== "number" || findObject(objects, "ipSession")) {
      node.host.count("rsvp", "unsupported");
      return;
    }
    handle({ node, objects, from: { via, address: findObject(objects, "hop")?.address ?? source } });
    node.host.count("rsvp", `received.${counterName(messageName(type))}`);
  } catch (error) {
    if (!(error instanceof MalformedError)) throw error;
    node.host.count("rsvp", "malformed");
  }
}

function stateOf({ node, objects }: Arrival): LspState | undefined {
  return node.states.get(lspKey(readLspId(objects)));
}

function errorOf(objects: RsvpObject[]): ErrorSpec {
  const { node, code, value } = required(objects, "error");
  return { node, code, value };
}

function flowspecOf(objects: RsvpObject[]): RsvpObject | undefined {
  return findObject(objects, "flowspec", "sonetFlowspec", "ethernetFlowspec");
}

function onPath({ node, objects, from }: Arrival): void {
  const id = readLspId(objects);
  const tspec = findObject(objects, "tspec", "sonetTspec", "ethernetTspec");
  attempt(
    () => receivePath(node, readPath(objects, node.host.routerId), from),
    (error) => node.send(from, "PathErr", pathErrObjects(id, error, PATH_STATE_REMOVED, tspec)),
  );
}

function onResv(arrival: Arrival): void {
  const { node, objects, from } = arrival;
  const state = stateOf(arrival);
  attempt(
    () => {
      const resv = readResv(objects, node.host.routerId);
      if (state === undefined || !isDownstream(state, from)) throw new Refusal("no-path-state", from.via.address);
      receiveResv(node, state, resv, from);
    },
    (error) =>
      node.send(from, "ResvErr", resvErrObjects(readLspId(objects), from.via.address, error, flowspecOf(objects))),
  );
}

function onPathErr(arrival: Arrival): void {
  const { node, objects, from } = arrival;
  const [state, error, { flags }] = [stateOf(arrival), errorOf(objects), required(objects, "error")];
  if (state === undefined || !isDownstream(state, from)) return;
  if (flags & PATH_STATE_REMOVED) tearUp(node, state, error);
  else if (state.head) fail(node, state, error);
  else report(node, state, error, flags);
}

function onResvErr(arrival: Arrival): void {
  const { node, objects, from } = arrival;
  const [state, error] = [stateOf(arrival), errorOf(objects)];
  if (state === undefined || !sameNeighbor(state.upstream, from)) return;
  const next = state.onward?.neighbor;
  // A previous hop that has no path state will never send the PathTear.
  if (causeOf(error) === "no-path-state") tearDown(node, state);
  else if (next)
    node.send(next, "ResvErr", resvErrObjects(state.path.lsp, next.via.address, error, flowspecOf(objects)));
}

function onPathTear(arrival: Arrival): void {
  const state = stateOf(arrival);
  if (state && sameNeighbor(state.upstream, arrival.from)) tearDown(arrival.node, state);
}

function onResvTear(arrival: Arrival): void {
  const state = stateOf(arrival);
  if (state?.reservation && isDownstream(state, arrival.from)) tearReservation(arrival.node, state);
}

function onAck(arrival: Arrival): void {
  const { objects, from } = arrival;
  const [state, { id }, { hops }] = [
    stateOf(arrival),
    required(objects, "messageIdAck"),
    required(objects, "explicitRoute"),
  ];
  if (state && isDownstream(state, from)) receiveAck(state, id, hops);
}
