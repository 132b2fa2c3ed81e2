// An LSP's identity and description, to objects and back.
import { MalformedError } from "../../wire/bytes.js";
import { EtherType } from "../../wire/ethernet.js";
import { findObject, type ObjectKind, type ObjectOf, type RsvpObject } from "../../wire/rsvp/objects.js";
import { IntServService, STS1_SIGNAL_TYPE } from "../../wire/rsvp/traffic.js";
import { TIMESLOT_RATE } from "../ospf/advertise.js";
import { LOWEST_PRIORITY, type Lsp, type LspId, type LspKind, timeslotsOf, wireRate } from "./lsp.js";
import { Refusal } from "./refusal.js";

/** LSP encoding, switching type and G-PID (RFC 3471, RFC 6060). */
const GENERALIZED = {
  tdm: { encoding: 5, switching: 100, payload: 33 },
  "pbb-te": { encoding: 2, switching: 40, payload: 33 },
  slots: { encoding: 8, switching: 100, payload: 33 },
} as const;

const SE_STYLE_DESIRED = 0x04;
const PROTECTING_FLAG = 0x40;
const ONE_TO_N_PROTECTION = 0x04;
const RECOVERY_ASSOCIATION = 1;
const MAX_PACKET_BYTES = 1500;
const BURST_BYTES = 10 * MAX_PACKET_BYTES;

export function required<Kind extends ObjectKind>(objects: readonly RsvpObject[], ...kinds: Kind[]): ObjectOf<Kind> {
  const object = findObject(objects, ...kinds);
  if (object === undefined) throw new MalformedError(`an RSVP message has no ${kinds[0]} object`);
  return object;
}

export function sessionObject({ tail, tunnelId, extendedId }: LspId): RsvpObject {
  return { kind: "session", endpoint: tail, callId: 0, tunnelId, extendedId };
}

export function senderObject(kind: "sender" | "filter", { head, lspId }: LspId): RsvpObject {
  return { kind, address: head, lspId };
}

export function readLspId(objects: readonly RsvpObject[]): LspId {
  const { endpoint, tunnelId, extendedId } = required(objects, "session");
  const { address, lspId } = required(objects, "sender", "filter");
  return { head: address, tail: endpoint, tunnelId, extendedId, lspId };
}

/** The SENDER_TSPEC, or with `reserved` the FLOWSPEC. */
export function trafficObject(lsp: Lsp, reserved = false): RsvpObject {
  const bucket = { rate: lsp.bandwidth / 8, burst: BURST_BYTES };
  if (lsp.kind === "tdm") {
    const components = timeslotsOf(lsp) === 1 ? 0 : timeslotsOf(lsp);
    return { kind: reserved ? "sonetFlowspec" : "sonetTspec", signalType: STS1_SIGNAL_TYPE, components };
  }
  if (lsp.kind === "pbb-te") {
    const kind = reserved ? "ethernetFlowspec" : "ethernetTspec";
    return { kind, mtu: MAX_PACKET_BYTES, ...bucket, excessRate: 0, excessBurst: 0 };
  }
  return {
    kind: reserved ? "flowspec" : "tspec",
    service: reserved ? IntServService.controlledLoad : IntServService.general,
    ...bucket,
    peak: bucket.rate,
    minPolicedUnit: 0,
    maxPacketSize: MAX_PACKET_BYTES,
    more: new Uint8Array(),
  };
}

/** The objects of a Path that say what is asked for. */
export function requestObjects(lsp: Lsp): RsvpObject[] {
  const { kind, pair, head, name, setupPriority, holdPriority } = lsp;
  const objects: RsvpObject[] = [
    kind === "mpls"
      ? { kind: "labelRequest", etherType: EtherType.ipv4 }
      : { kind: "generalizedLabelRequest", ...GENERALIZED[kind] },
    { kind: "attribute", setupPriority, holdPriority, flags: lsp.shared ? SE_STYLE_DESIRED : 0, name },
  ];
  if (pair) {
    const flags = pair.role === "protecting" ? PROTECTING_FLAG : 0;
    objects.push({ kind: "protection", flags, recovery: ONE_TO_N_PROTECTION, linkFlags: 0 });
    objects.push({ kind: "association", type: RECOVERY_ASSOCIATION, id: pair.partner, source: head });
  }
  if (lsp.adjacency) objects.push({ kind: "tunnelInterface", router: head, interfaceId: lsp.tunnelId });
  return objects;
}

/** The LSP that a Path asks for. `self` goes into a refusal. */
export function readLsp(objects: readonly RsvpObject[], self: number): Lsp {
  const attribute = findObject(objects, "attribute");
  const protection = findObject(objects, "protection");
  const kind = readKind(objects, self);
  return {
    ...readLspId(objects),
    kind,
    bandwidth: readBandwidth(objects, kind, self),
    name: attribute?.name ?? "",
    setupPriority: Math.min(attribute?.setupPriority ?? LOWEST_PRIORITY, LOWEST_PRIORITY),
    holdPriority: Math.min(attribute?.holdPriority ?? LOWEST_PRIORITY, LOWEST_PRIORITY),
    pair: protection && {
      role: protection.flags & PROTECTING_FLAG ? "protecting" : "working",
      partner: findObject(objects, "association")?.id ?? 0,
    },
    shared: ((attribute?.flags ?? 0) & SE_STYLE_DESIRED) !== 0,
    adjacency: findObject(objects, "tunnelInterface") !== undefined,
  };
}

function readKind(objects: readonly RsvpObject[], self: number): LspKind {
  const request = required(objects, "labelRequest", "generalizedLabelRequest");
  if (request.kind === "labelRequest") return "mpls";
  for (const [kind, { encoding, switching }] of Object.entries(GENERALIZED)) {
    if (encoding === request.encoding && switching === request.switching) return kind as LspKind;
  }
  throw new Refusal("unsupported-switching", self);
}

function readBandwidth(objects: readonly RsvpObject[], kind: LspKind, self: number): number {
  const tspec = required(objects, "tspec", "sonetTspec", "ethernetTspec");
  if (tspec.kind === "sonetTspec") {
    if (kind === "tdm" && tspec.signalType === STS1_SIGNAL_TYPE) return Math.max(tspec.components, 1) * TIMESLOT_RATE;
  } else if (kind !== "tdm" && Number.isFinite(tspec.rate) && tspec.rate >= 0) {
    return wireRate(8 * tspec.rate);
  }
  throw new Refusal("bad-tspec", self);
}
