// Running a stack: it takes its packets in order, and between them does what falls due.
import { freePacket } from "../core/buffers";
import { channelReady, channelTake, countChannel } from "../core/channel";
import { heapDue, heapPop } from "../core/message-heap";
import { Packet } from "../core/packet";
import { isSet, nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { countersOf, Worker } from "../core/world";
import { ETHERNET_BYTES, ETHERNET_TYPE, IPV4_WIRE, IPV6_WIRE, loadBig16 } from "../packet/headers";
import { etherTypeBefore, ipLength, isIpv4, skipTags } from "../packet/transport";
import { receive } from "../traffic/sink";
import { Opening, Stack, Transport } from "./connection";
import { planOpenings, takePosted } from "./openings";
import { listen, takeData, wakeRecipient } from "./recipient";
import { tcpHeaderBytes } from "./segment";
import { answerClosed, connect, takeAck, wakeSender } from "./sender";
import { Phase, Recipient, Sender, Socket } from "./socket";
import { findDue, setAlarm, socketAt, wakeBy } from "./timers";

/** The effort of one segment or alarm, in packets. */
const SEGMENT_EFFORT: u32 = 2;
const CONGESTION_EXPERIENCED: u32 = 3;

function openNext(worker: Worker, stack: Stack): void {
  const opening = changetype<Opening>(worker.merged);
  heapPop(stack.openings, opening);
  const transport = opening.transport;
  const rest = opening.rest;
  connect(worker, stack, transport, opening.key - transport.firstKey, opening.time);
  if (isSet(rest)) planOpenings(worker, stack, transport, rest);
  findDue(stack);
}

function ring(worker: Worker, stack: Stack, socket: Socket): void {
  const now = socket.alarm;
  setAlarm(stack, socket, NEVER);
  if (socket.phase < <u8>Phase.SynReceived) wakeSender(worker, stack, changetype<Sender>(socket), now);
  else wakeRecipient(worker, stack, changetype<Recipient>(socket), now);
  wakeBy(stack, socket, socket.deadline);
}

function runBefore(worker: Worker, stack: Stack, time: Time): void {
  while (stack.due < time) {
    if (heapDue(stack.openings) === stack.due) openNext(worker, stack);
    else ring(worker, stack, socketAt(stack, 0));
    worker.effort += SEGMENT_EFFORT;
  }
}

/** The packet's IP header, or 0 if a label or a backbone header is still in the way. @inline */
function networkOf(packet: Packet): usize {
  if (load<u16>(packet.data, ETHERNET_TYPE) === IPV4_WIRE) return packet.data + ETHERNET_BYTES;
  const network = skipTags(packet);
  const type = network === 0 ? 0 : etherTypeBefore(network);
  return type === IPV4_WIRE || type === IPV6_WIRE ? network : 0;
}

/** The descriptor names the connection, which saves looking up the ports. All else comes from the headers. @inline */
function takeSegment(worker: Worker, stack: Stack, transport: Transport, packet: Packet): void {
  const index = packet.stream >> 1;
  const returns = (packet.stream & 1) !== 0;
  const connection = nth(transport.connections, index);
  const network = networkOf(packet);
  if (network === 0 || index >= transport.count) return;
  if ((returns ? connection.source : connection.destination).stack !== stack) return;
  const socket = changetype<Socket>(returns ? connection.sender : connection.recipient);
  const tcp = network + transport.tcpAt - transport.networkAt;
  const now = packet.time;
  if (!isSet(socket)) {
    if (returns) answerClosed(worker, stack, transport, index, tcp, now);
    else listen(worker, stack, transport, index, tcp, now);
    return;
  }
  if (packet.born < socket.latestBorn) countersOf(worker, packet.flow).reordered++;
  else socket.latestBorn = packet.born;
  if (returns) {
    takeAck(worker, stack, changetype<Sender>(socket), tcp, now);
  } else {
    const payload = ipLength(network) - <u32>(tcp - network) - tcpHeaderBytes(tcp);
    const ecn = (loadBig16(network) >> (isIpv4(network) ? 0 : 4)) & CONGESTION_EXPERIENCED;
    takeData(worker, stack, changetype<Recipient>(socket), tcp, payload, ecn === CONGESTION_EXPERIENCED, now);
  }
}

function takeSegments(worker: Worker, stack: Stack, packet: Packet, end: Packet): void {
  const flows = worker.world.flows;
  for (; packet !== end; packet = nth(packet, 1)) {
    const transport = changetype<Transport>(nth(flows, packet.flow).transport);
    if (!isSet(transport)) continue;
    if (stack.due <= packet.time) runBefore(worker, stack, packet.time + 1);
    takeSegment(worker, stack, transport, packet);
  }
}

export function runStack(worker: Worker, stack: Stack, horizon: Time): void {
  const arrivals = stack.arrivals;
  if (isSet(stack.inbox) && stack.inbox.due !== NEVER) takePosted(stack);
  for (let count = channelReady(arrivals, horizon); count > 0; count = channelReady(arrivals, horizon)) {
    const packets = channelTake(worker, arrivals, count);
    takeSegments(worker, stack, packets, nth(packets, count));
    worker.effort += SEGMENT_EFFORT * count;
    if (isSet(stack.sink)) receive(worker, stack.sink, packets, count);
    else for (let index: u32 = 0; index < count; index++) freePacket(worker, nth(packets, index));
  }
  if (stack.due < horizon) runBefore(worker, stack, horizon);
}

/** Copies are not counted, since their originals have been delivered. */
export function countStack(worker: Worker, stack: Stack): void {
  if (isSet(stack.sink)) countChannel(worker, stack.arrivals);
}
