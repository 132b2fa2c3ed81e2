// Bringing a node's records into the cache before its step: see core/footprint.ts.
import { Agenda } from "../core/agenda";
import { CACHE_LINE, FOOTPRINT_BYTES, Footprint, fetchFootprint, noteBytes, noteRecord } from "../core/footprint";
import { allocateOrTrap } from "../core/heap";
import { Device, DeviceKind, Node, NodeKind } from "../core/node";
import { addressOf, isSet } from "../core/span";
import { World } from "../core/world";
import { noteFabricDevice } from "../fabric/devices";
import { Router } from "../forward/router";
import { Station } from "../link/port";
import { noteReceiver } from "../traffic/receiver";
import { Sink } from "../traffic/sink";
import { noteSource, Source } from "../traffic/source";

/** A step is likely to use each port of a node that has no more than these. */
const FEW_PORTS: u32 = 2;

function noteDevices(world: World, footprint: Footprint, first: Device): void {
  for (let device = first; isSet(device); device = device.next) {
    noteRecord(footprint, device.channel);
    noteRecord(footprint, device.inbox);
    if (isSet(device.inbox)) noteBytes(footprint, device.inbox.block, 2 * CACHE_LINE);
    if (device.kind === DeviceKind.Source) noteSource(footprint, changetype<Source>(device));
    else if (device.kind >= <u32>DeviceKind.Fabric) noteFabricDevice(footprint, device);
    else noteRecord(footprint, device);
    if (device.kind === DeviceKind.Sink) noteReceiver(world, footprint, changetype<Sink>(device).receiver);
  }
}

function noteStation(footprint: Footprint, station: Station): void {
  noteBytes(footprint, addressOf(station.ports), CACHE_LINE);
  for (let index: u32 = 0; station.portCount <= FEW_PORTS && index < station.portCount; index++) {
    noteRecord(footprint, station.ports[index]);
  }
  if (station.kind !== NodeKind.Router) return;
  const router = changetype<Router>(station);
  noteBytes(footprint, addressOf(router) + offsetof<Station>(), offsetof<Router>() - offsetof<Station>());
  noteBytes(footprint, addressOf(router.fibs), CACHE_LINE);
}

function survey(world: World, node: Node): void {
  if (!isSet(node.footprint)) node.footprint = changetype<Footprint>(allocateOrTrap(FOOTPRINT_BYTES));
  const footprint = node.footprint;
  footprint.count = 0;
  footprint.expiry = 2 * node.steps;
  noteRecord(footprint, node);
  noteBytes(footprint, addressOf(node.inputs), CACHE_LINE);
  if (isSet(node.partner)) {
    noteRecord(footprint, node.partner);
    noteBytes(footprint, addressOf(node.partner.footprint), 2 * CACHE_LINE);
  }
  if (node.kind !== NodeKind.Plain && node.kind !== NodeKind.Cluster) noteStation(footprint, changetype<Station>(node));
  noteDevices(world, footprint, node.drains);
  noteDevices(world, footprint, node.feeders);
}

/** Some records are allocated on first use, so the list is made again whenever the node's steps have doubled. */
export function fetchNode(world: World, node: Node): void {
  if (!isSet(node.footprint) || node.steps >= node.footprint.expiry) survey(world, node);
  node.footprint.fetched = fetchFootprint(node.footprint);
}

/** Fetches an agenda's first node, along with the lists of the two that may be next, and the nodes after those. */
export function fetchFirst(world: World, agenda: Agenda): void {
  let sum: u32 = 0;
  for (let place: u32 = 1; place < min<u32>(agenda.count, 7); place++) {
    const list = addressOf(agenda.nodes[place].footprint);
    sum += place < 3 ? <u32>load<u8>(list) + load<u8>(list, CACHE_LINE) + load<u8>(list, 2 * CACHE_LINE) : <u32>list;
  }
  fetchNode(world, agenda.nodes[0]);
  agenda.nodes[0].footprint.fetched += sum;
}
