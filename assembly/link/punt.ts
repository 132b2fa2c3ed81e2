import { freePacket } from "../core/buffers";
import { Drop, dropPacket } from "../core/drops";
import { FRAME_BYTES_AT, FrameKind, FrameRecord, PuntNote } from "../core/frame";
import { allocateOrTrap } from "../core/heap";
import { copiedBytes, outletReserve, writeFrame } from "../core/outlet";
import { CONTROL_FLOW, Packet } from "../core/packet";
import { addressOf, isSet, Span } from "../core/span";
import { Time } from "../core/time";
import { countersOf, Worker } from "../core/world";
import { Station } from "./port";

/** Why the shell gets a frame. */
export const enum Punt {
  /** It is for this node: OSPF. */
  Routing,
  /** It is for this node: RSVP, BGP or CFM. */
  Protocol,
  /** It is for this node: anything else, such as ARP or ping. */
  Local,
  NoNeighbor,
  TtlExpired,
  TooBig,
  NoRoute,
  BeyondScope,
}

// Each port has a token bucket for each of five classes, so a flood of one class starves no other.
const ERRORS: u32 = 4;
const MICROSECOND: Time = 1_000_000;

/** @inline */
function puntInterval(puntClass: u32): Time {
  return MICROSECOND * (puntClass <= <u32>Punt.Protocol ? 50 : 1000);
}

/** @inline */
function puntBurst(puntClass: u32): i64 {
  return puntClass <= <u32>Punt.Protocol ? 4000 : 100;
}

/** Gives the shell a copy of a frame, unless that would pass the rate limit. See PuntNote for the rest. */
export function punt(worker: Worker, station: Station, packet: Packet, reason: Punt, mtu: u32 = 0, hop: u32 = 0): bool {
  if (!station.punts || packet.port >= station.portCount) return false;
  const port = station.ports[packet.port];
  if (!isSet(port.puntCredit)) port.puntCredit = changetype<Span<Time>>(allocateOrTrap(8 * (ERRORS + 1)));
  const puntClass = min<u32>(reason, ERRORS);
  const spentUntil = max(port.puntCredit[puntClass], packet.time) + puntInterval(puntClass);
  if (spentUntil - packet.time > puntBurst(puntClass) * puntInterval(puntClass)) return false;
  port.puntCredit[puntClass] = spentUntil;
  const noteAt = FRAME_BYTES_AT + copiedBytes(packet);
  const record = outletReserve(worker, worker.partition.punts, FrameKind.Punt, noteAt + offsetof<PuntNote>());
  writeFrame(changetype<FrameRecord>(record), packet, addressOf(port), reason);
  const note = changetype<PuntNote>(addressOf(record) + noteAt);
  note.mtu = mtu;
  note.hop = hop;
  worker.punted = true;
  return true;
}

/** Ends the journey of one of the protocols' own packets at the node that it is for. */
export function acceptControl(worker: Worker, station: Station, packet: Packet, reason: Punt): void {
  if (punt(worker, station, packet, reason)) {
    countersOf(worker, CONTROL_FLOW).delivered++;
    freePacket(worker, packet);
  } else {
    dropPacket(worker, station, packet, Drop.PuntLimit);
  }
}
