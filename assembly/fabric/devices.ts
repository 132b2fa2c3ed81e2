// The star's devices, as the engine and the shell see them.
import { CACHE_LINE, Footprint, noteBytes, noteRecord } from "../core/footprint";
import { inboxAdd, inboxLength, inboxPeek } from "../core/inbox";
import { Device } from "../core/node";
import { addressOf, nth } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { runCore } from "./core";
import { runEdge } from "./edge";
import { Answer, Segment, SignalKind, signalKey } from "./messages";
import { Reassembler, runReassembler } from "./reassembler";
import { Core, Edge, FabricDevice, Fiber, StarDevice } from "./star";
import { runTransfers, TransferSource } from "./transfers";
import { notePeak } from "./transmit";
import { countChained, queueOf, voqOf } from "./voq";

/** Runs a device whose kind is DeviceKind.Fabric or higher. @inline */
export function runFabricDevice(worker: Worker, device: Device, horizon: Time): void {
  if (device.kind === FabricDevice.Edge) runEdge(worker, changetype<Edge>(device), horizon);
  else if (device.kind === FabricDevice.Reassembler) runReassembler(worker, changetype<Reassembler>(device), horizon);
  else if (device.kind === FabricDevice.Core) runCore(worker, changetype<Core>(device), horizon);
  else runTransfers(worker, changetype<TransferSource>(device), horizon);
}

function countQueued(worker: Worker, edge: Edge): void {
  for (let destination: u32 = 0; destination < edge.star.edgeCount && edge.bytes !== 0; destination++) {
    const voq = voqOf(edge, destination);
    const classes = voq.total === voq.bytes ? 1 : edge.star.topClass + 1;
    for (let level: u32 = 0; level < <u32>classes; level++) {
      const queue = queueOf(edge, destination, level);
      countChained(worker, queue.head, queue.count);
    }
  }
}

/** Passes each packet that the device holds, outside its `channel`, to `countInFlight`. */
export function countFabricDevice(worker: Worker, device: Device): void {
  if (device.kind === FabricDevice.Edge) countQueued(worker, changetype<Edge>(device));
  if (device.kind !== FabricDevice.Reassembler) return;
  for (let index: u32 = 0; index < inboxLength(device.inbox); index++) {
    const segment = changetype<Segment>(inboxPeek(device.inbox, index));
    countChained(worker, segment.first, segment.count);
  }
}

/** The next packets are likely to go where the last went. */
function noteEdge(footprint: Footprint, edge: Edge): void {
  noteRecord(footprint, edge);
  noteRecord(footprint, edge.timers);
  noteBytes(footprint, addressOf(edge.timers.values), min(edge.timers.capacity << 3, 2 * CACHE_LINE));
  noteBytes(footprint, addressOf(edge.fibers), min<u32>(edge.star.coreCount, 4) * offsetof<Fiber>());
  noteRecord(footprint, nth(edge.star.stencils, edge.index));
  noteRecord(footprint, voqOf(edge, edge.lastDestination));
  noteBytes(footprint, addressOf(edge.peaks), 2 * CACHE_LINE);
}

export function noteFabricDevice(footprint: Footprint, device: Device): void {
  if (device.kind === FabricDevice.Edge) noteEdge(footprint, changetype<Edge>(device));
  else if (device.kind === FabricDevice.Reassembler) noteRecord(footprint, changetype<Reassembler>(device));
  else noteRecord(footprint, device);
}

/** Gives a core an alarm, or an edge a retry. Between windows only. */
export function starNotify(device: StarDevice, kind: SignalKind, time: Time): void {
  const signal = changetype<Answer>(inboxAdd(device.inbox, time));
  signal.kind = <u8>kind;
  signal.destination = 0;
  signal.key = signalKey(kind, 0, 0);
}

/** Brings an edge's peaks and shares up to date. */
export function edgeSurvey(edge: Edge): void {
  edge.pairs = 0;
  edge.shareSum = 0;
  edge.shareSquares = 0;
  for (let destination: u32 = 0; destination < edge.star.edgeCount; destination++) {
    const voq = voqOf(edge, destination);
    const offered = <f64>voq.sent + <f64>voq.total + <f64>voq.dropped;
    if (offered === 0) continue;
    const share = <f64>voq.sent / offered;
    notePeak(edge, destination);
    edge.pairs++;
    edge.shareSum += share;
    edge.shareSquares += share * share;
  }
}
