// The contents of each message, to objects and back.
import { classOf, findObject, isKnownClass, type RsvpObject } from "../../wire/rsvp/objects.js";
import type { RouteHop } from "../../wire/rsvp/route.js";
import { MILLISECOND } from "../host.js";
import { readLsp, requestObjects, required, senderObject, sessionObject, trafficObject } from "./descriptors.js";
import type { Label, Lsp, LspId } from "./lsp.js";
import { type ErrorSpec, Refusal } from "./refusal.js";

export interface Path {
  readonly lsp: Lsp;
  /** The address of the node that sent it. */
  readonly hop: number;
  /** Nanoseconds. */
  readonly refresh: number;
  /** Empty when the Path follows the FIB. */
  readonly route: readonly RouteHop[];
  /** The latest hop first. */
  readonly recorded: readonly RouteHop[];
  readonly excluded: readonly RouteHop[];
  /** The route of an LSP of the same tunnel, whose bandwidth this one may count on. */
  readonly replaced?: readonly RouteHop[];
  readonly upstreamLabel?: Label;
  /** Across a star: the sender's room toward each core, in bits per second. */
  readonly coreOffer?: readonly number[];
  /** Asks for an acknowledgement. */
  readonly messageId?: number;
  /** Unknown objects that are to be forwarded unchanged. */
  readonly passOn: readonly RsvpObject[];
}

export interface Resv {
  readonly hop: number;
  readonly refresh: number;
  readonly label: Label;
  /** The way from the node that sent it to the tail. */
  readonly recorded: readonly RouteHop[];
}

const [FIXED_FILTER, SHARED_EXPLICIT] = [0x0a, 0x12];
const ACK_DESIRED = 0x0100_0000;
/** In a PathErr: the sender has removed its path state, and so should the receiver (RFC 3473 section 4.4). */
export const PATH_STATE_REMOVED = 0x04;
/** What the top bits of an unknown class number ask for (RFC 2205 section 3.10). */
const FIRST_IGNORED_CLASS = 0x80;
const FIRST_FORWARDED_CLASS = 0xc0;
/** NULL, INTEGRITY, SCOPE, ADSPEC and POLICY_DATA: valid, and of no use here. */
const UNUSED_CLASSES = [0, 4, 7, 13, 14];

const hopObject = (address: number): RsvpObject => ({ kind: "hop", address, handle: 0 });
const styleObject = ({ shared }: Partial<Lsp>): RsvpObject => ({
  kind: "style",
  options: shared ? SHARED_EXPLICIT : FIXED_FILTER,
});
const timeObject = (refresh: number): RsvpObject => ({ kind: "timeValues", refreshMs: refresh / MILLISECOND });

function routeObjects(
  kind: "explicitRoute" | "recordRoute" | "excludeRoute" | "replacedRoute",
  hops: readonly RouteHop[],
): RsvpObject[] {
  return hops.length === 0 ? [] : [{ kind, hops: [...hops] }];
}

export function pathObjects(path: Path): RsvpObject[] {
  const { lsp, messageId, coreOffer, upstreamLabel } = path;
  const objects: RsvpObject[] = [];
  if (messageId !== undefined) objects.push({ kind: "messageId", flagsAndEpoch: ACK_DESIRED, id: messageId });
  objects.push(sessionObject(lsp), hopObject(path.hop), timeObject(path.refresh));
  objects.push(...routeObjects("explicitRoute", path.route), ...requestObjects(lsp));
  objects.push(
    ...routeObjects("excludeRoute", path.excluded),
    ...routeObjects("replacedRoute", path.replaced ?? []),
    ...path.passOn,
  );
  if (coreOffer) objects.push({ kind: "coreOffer", room: coreOffer.map((rate) => rate / 8) });
  objects.push(senderObject("sender", lsp), trafficObject(lsp), ...routeObjects("recordRoute", path.recorded));
  if (upstreamLabel) objects.push({ kind: "upstreamLabel", words: [...upstreamLabel] });
  return objects;
}

export function readPath(objects: readonly RsvpObject[], self: number): Path {
  refuseUnknown(objects, self);
  return {
    lsp: readLsp(objects, self),
    hop: required(objects, "hop").address,
    refresh: required(objects, "timeValues").refreshMs * MILLISECOND,
    route: findObject(objects, "explicitRoute")?.hops ?? [],
    recorded: findObject(objects, "recordRoute")?.hops ?? [],
    excluded: findObject(objects, "excludeRoute")?.hops ?? [],
    replaced: findObject(objects, "replacedRoute")?.hops,
    upstreamLabel: findObject(objects, "upstreamLabel")?.words,
    coreOffer: findObject(objects, "coreOffer")?.room.map((rate) => 8 * rate),
    messageId: findObject(objects, "messageId")?.id,
    passOn: objects.filter((object) => object.kind === "other" && classOf(object) >= FIRST_FORWARDED_CLASS),
  };
}

/** One Resv for the LSPs that share a reservation. It is as large as the largest of them. */
export function resvObjects(flows: readonly { lsp: Lsp; resv: Resv }[]): RsvpObject[] {
  const largest = flows.reduce((a, b) => (b.lsp.bandwidth > a.lsp.bandwidth ? b : a));
  return [
    sessionObject(largest.lsp),
    hopObject(largest.resv.hop),
    timeObject(largest.resv.refresh),
    styleObject(largest.lsp),
    trafficObject(largest.lsp, true),
    ...flows.flatMap(({ lsp, resv }): RsvpObject[] => [
      senderObject("filter", lsp),
      { kind: lsp.kind === "mpls" ? "label" : "generalizedLabel", words: [...resv.label] },
      ...routeObjects("recordRoute", resv.recorded),
    ]),
  ];
}

/** A Resv's objects, as if it had been sent once for each of its filters. */
export function splitByFilter(objects: RsvpObject[]): RsvpObject[][] {
  const starts = objects.flatMap(({ kind }, index) => (kind === "filter" ? index : []));
  if (starts.length < 2) return [objects];
  return starts.map((start, place) => [...objects.slice(0, starts[0]), ...objects.slice(start, starts[place + 1])]);
}

export function readResv(objects: readonly RsvpObject[], self: number): Resv {
  refuseUnknown(objects, self);
  return {
    hop: required(objects, "hop").address,
    refresh: required(objects, "timeValues").refreshMs * MILLISECOND,
    label: required(objects, "label", "generalizedLabel").words,
    recorded: findObject(objects, "recordRoute")?.hops ?? [],
  };
}

function refuseUnknown(objects: readonly RsvpObject[], self: number): void {
  for (const object of objects) {
    if (object.kind !== "other") continue;
    const { classNumber, cType } = object;
    if (classNumber >= FIRST_IGNORED_CLASS || UNUSED_CLASSES.includes(classNumber)) continue;
    throw new Refusal(
      isKnownClass(classNumber) ? "unknown-c-type" : "unknown-object",
      self,
      (classNumber << 8) | cType,
    );
  }
}

/** `tspec` is left out of the answer to a Path that has no readable one. */
export function pathErrObjects(id: LspId, error: ErrorSpec, flags: number, tspec?: RsvpObject): RsvpObject[] {
  return [sessionObject(id), { kind: "error", ...error, flags }, senderObject("sender", id), ...(tspec ? [tspec] : [])];
}

export function resvErrObjects(
  id: LspId & Partial<Lsp>,
  hop: number,
  error: ErrorSpec,
  flowspec?: RsvpObject,
): RsvpObject[] {
  const flow = [...(flowspec ? [flowspec] : []), senderObject("filter", id)];
  return [sessionObject(id), hopObject(hop), { kind: "error", ...error, flags: 0 }, styleObject(id), ...flow];
}

export function pathTearObjects(lsp: Lsp, hop: number): RsvpObject[] {
  return [sessionObject(lsp), hopObject(hop), senderObject("sender", lsp), trafficObject(lsp)];
}

export function resvTearObjects(lsp: Lsp, hop: number): RsvpObject[] {
  return [sessionObject(lsp), hopObject(hop), styleObject(lsp), senderObject("filter", lsp)];
}

/** The acknowledgement of a Path handoff, with the route that was resolved. */
export function ackObjects(lsp: Lsp, messageId: number, route: readonly RouteHop[]): RsvpObject[] {
  const ack: RsvpObject = { kind: "messageIdAck", flagsAndEpoch: 0, id: messageId };
  return [ack, sessionObject(lsp), senderObject("sender", lsp), ...routeObjects("explicitRoute", route)];
}
