// Segments on the wire. Their headers end where the stored part of a buffer ends, so the payload's zeros are never
// written, and plain IPv4 fits the one cache line of a short header.
import { copyShortHeader, HEADROOM, LONG_HEADER_BYTES, SHORT_HEADER_BYTES } from "../core/buffers";
import { channelReserve } from "../core/channel";
import { allocateOrTrap, release } from "../core/heap";
import { NodeKind } from "../core/node";
import { FCS_BYTES, LONG_HEADER, MIN_FRAME_BYTES, Packet, TRACED } from "../core/packet";
import { takeBlock } from "../core/pool";
import { scramble } from "../core/random";
import { addressOf, nth } from "../core/span";
import { Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { countersOf, Worker } from "../core/world";
import { addToChecksum, fold, sumIpv4 } from "../packet/checksum";
import {
  IPV4_BYTES,
  IPV4_CHECKSUM,
  IPV4_DESTINATION,
  IPV4_SOURCE,
  IPV6_DESTINATION,
  IPV6_LENGTH,
  IPV6_SOURCE,
  PROTOCOL_TCP,
  storeMacs,
  swap16,
  swap32,
} from "../packet/headers";
import { Stack, Terminal, Transport } from "./connection";
import { freeRanges } from "./ranges";
import { Socket } from "./socket";
import { addSocket, removeSocket } from "./timers";

export const TCP_SEQUENCE: usize = 4;
export const TCP_ACKNOWLEDGMENT: usize = 8;
const TCP_OFFSET: usize = 12;
export const TCP_FLAGS: usize = 13;
const TCP_CHECKSUM: usize = 16;
export const TCP_BYTES: u32 = 20;

export const FIN: u32 = 1;
export const SYN: u32 = 2;
export const PSH: u32 = 8;
export const ACK: u32 = 16;
export const ECE: u32 = 64;
export const CWR: u32 = 128;
/** Beside the flags, above the byte that they take: the IP header's ECN field. */
export const ECT: u32 = 2 << 8;

export const NOP: u32 = 1;
export const SACK_OPTION: u32 = 5;
export const SACK_BLOCK_BYTES: u32 = 8;
const MSS_OPTION: u32 = 2;
const WINDOW_SCALE_OPTION: u32 = 3;
const SACK_PERMITTED_OPTION: u32 = 4;
const SYN_OPTION_BYTES: u32 = 12;

/** Headers may take this much of the headroom, which leaves enough for labels and a backbone header. */
const BORROWED_BYTES: u32 = 16;
export const MOST_HEADER_BYTES: u32 = LONG_HEADER_BYTES + BORROWED_BYTES;
/** The room for a socket's Ethernet and IP headers. */
export const SOCKET_HEADER_BYTES: u32 = 64;

/** With its options. @inline */
export function tcpHeaderBytes(tcp: usize): u32 {
  return (<u32>load<u8>(tcp, TCP_OFFSET) >> 4) << 2;
}

/** @inline */
function sumAddress(at: usize): u64 {
  return <u64>load<u32>(at) + <u64>load<u32>(at, 4) + <u64>load<u32>(at, 8) + <u64>load<u32>(at, 12);
}

/** A socket of `bytes` bytes that sends the packets of `stream`. */
export function openSocket(stack: Stack, transport: Transport, stream: u32, bytes: u32): Socket {
  const socket = changetype<Socket>(allocateOrTrap(bytes));
  const connection = nth(transport.connections, stream >> 1);
  const own = stream & 1 ? connection.destination : connection.source;
  const peer = stream & 1 ? connection.source : connection.destination;
  const header = addressOf(socket);
  const network = header + transport.networkAt;
  copyShortHeader(header, transport.header);
  socket.header3 = v128.load(transport.header, SHORT_HEADER_BYTES);
  storeMacs(header, own.lan !== 0 && own.lan === peer.lan ? peer.mac : own.routerMac, own.mac);
  if (transport.ipv6) {
    v128.store(network, own.address, IPV6_SOURCE);
    v128.store(network, peer.address, IPV6_DESTINATION);
  } else {
    store<u32>(network, i32x4.extract_lane(own.address, 0), IPV4_SOURCE);
    store<u32>(network, i32x4.extract_lane(peer.address, 0), IPV4_DESTINATION);
    socket.ipSum = <u16>fold(sumIpv4(network) - load<u16>(network));
  }
  const ports = swap16(connection.sourcePort) | (swap16(connection.destinationPort) << 16);
  const addressAt = offsetof<Terminal>("address");
  const addresses = sumAddress(addressOf(own) + addressAt) + sumAddress(addressOf(peer) + addressAt);
  socket.ports = stream & 1 ? rotl<u32>(ports, 16) : ports;
  socket.tcpSum = <u16>fold(addresses + ports + (PROTOCOL_TCP << 8));
  socket.transport = transport;
  socket.connection = connection;
  socket.terminal = own;
  socket.stream = stream;
  socket.base = <u32>scramble(((<u64>transport.salt) << 32) + stream + 1);
  socket.rto = transport.initialRto;
  addSocket(stack, socket);
  return socket;
}

export function closeSocket(stack: Stack, socket: Socket, bytes: u32): void {
  removeSocket(stack, socket);
  freeRanges(socket.ranges);
  release(addressOf(socket), bytes);
}

function traceFirst(worker: Worker, stack: Stack, socket: Socket, packet: Packet): void {
  if (socket.terminal.toTrace === 0) return;
  socket.terminal.toTrace--;
  packet.flags |= TRACED;
  if (stack.node.kind !== NodeKind.Host) trace(worker, stack.node, packet, TraceStage.Send, packet.length);
}

/** Adds a packet to the stack's channel, and returns the place for its `headerBytes`. @inline */
function addPacket(worker: Worker, stack: Stack, socket: Socket, now: Time, headerBytes: u32, payload: u32): usize {
  const transport = socket.transport;
  const channel = stack.channel;
  const time = max(now, stack.lastSent + 1);
  const packet = channel.tail === channel.limit ? channelReserve(worker, channel, 1, time) : channel.tail;
  const long = headerBytes > SHORT_HEADER_BYTES + BORROWED_BYTES;
  const headroom = HEADROOM + select<u32>(LONG_HEADER_BYTES, SHORT_HEADER_BYTES, long) - headerBytes;
  const length = max(headerBytes + payload, MIN_FRAME_BYTES - FCS_BYTES);
  const data = takeBlock(worker.buffers) + headroom;
  const counters = countersOf(worker, transport.flow);
  channel.tail = nth(packet, 1);
  stack.lastSent = time;
  packet.time = time;
  packet.born = time;
  packet.data = data;
  packet.stream = socket.stream;
  packet.flow = transport.flow;
  packet.length = <u16>length;
  packet.port = stack.port;
  packet.flags = transport.priority | select<u8>(LONG_HEADER, 0, long);
  packet.headroom = <u8>headroom;
  counters.offered++;
  counters.offeredBytes += length + FCS_BYTES;
  if (transport.traces) traceFirst(worker, stack, socket, packet);
  return data;
}

/** Sends a segment, and returns its TCP header. If it has options, the caller writes them with `putOption`. @inline */
export function emit(
  worker: Worker,
  stack: Stack,
  socket: Socket,
  now: Time,
  sequence: u32,
  acknowledgment: u32,
  flags: u32,
  optionBytes: u32,
  payload: u32,
): usize {
  const transport = socket.transport;
  const tcpAt: u32 = transport.tcpAt;
  const tcpBytes = TCP_BYTES + optionBytes;
  const data = addPacket(worker, stack, socket, now, tcpAt + tcpBytes, payload);
  const network = data + transport.networkAt;
  const tcp = data + tcpAt;
  const start: u32 = load<u16>(addressOf(socket) + transport.networkAt);
  const length = swap16(tcpBytes + payload);
  copyShortHeader(data, addressOf(socket));
  if (transport.ipv6) {
    v128.store(data, socket.header3, SHORT_HEADER_BYTES);
    store<u16>(network, start | ((flags & ECT) << 4));
    store<u16>(network, length, IPV6_LENGTH);
  } else {
    const first = start | (flags & ECT) | (swap16(IPV4_BYTES + tcpBytes + payload) << 16);
    store<u32>(network, first);
    store<u16>(network, ~fold(<u64>first + socket.ipSum), IPV4_CHECKSUM);
  }
  // A SYN's window is not scaled.
  const window: u32 =
    flags & SYN ? min<u32>((<u32>transport.window) << transport.windowScale, 0xffff) : transport.window;
  const control = (tcpBytes << 2) | ((flags & 0xff) << 8) | (swap16(window) << 16);
  const sequenceWord = swap32(sequence);
  const acknowledgmentWord = swap32(acknowledgment);
  store<u32>(tcp, socket.ports);
  store<u32>(tcp, sequenceWord, TCP_SEQUENCE);
  store<u32>(tcp, acknowledgmentWord, TCP_ACKNOWLEDGMENT);
  store<u32>(tcp, control, TCP_OFFSET);
  const sum = <u64>sequenceWord + <u64>acknowledgmentWord + <u64>control + <u64>(length + socket.tcpSum);
  store<u32>(tcp, fold(sum) ^ 0xffff, TCP_CHECKSUM);
  return tcp;
}

/** The same as `emit`, for a segment without payload, where speed does not matter. */
export function emitControl(
  worker: Worker,
  stack: Stack,
  socket: Socket,
  now: Time,
  sequence: u32,
  acknowledgment: u32,
  flags: u32,
  optionBytes: u32 = 0,
): usize {
  return emit(worker, stack, socket, now, sequence, acknowledgment, flags, optionBytes, 0);
}

/** Writes word number `index` of the options, as it loads. @inline */
export function putOption(tcp: usize, index: u32, word: u32): void {
  store<u32>(tcp + TCP_BYTES + 4 * index, word);
  addToChecksum(tcp + TCP_CHECKSUM, word);
}

export function emitSyn(worker: Worker, stack: Stack, socket: Socket, now: Time, flags: u32): void {
  const transport = socket.transport;
  const tcp = emitControl(worker, stack, socket, now, socket.base - 1, socket.peerBase, SYN | flags, SYN_OPTION_BYTES);
  putOption(tcp, 0, MSS_OPTION | (4 << 8) | (swap16(transport.segmentBytes) << 16));
  putOption(tcp, 1, NOP | (NOP << 8) | (SACK_PERMITTED_OPTION << 16) | (2 << 24));
  putOption(tcp, 2, NOP | (WINDOW_SCALE_OPTION << 8) | (3 << 16) | (transport.windowScale << 24));
}

const LONGEST_RTO: Time = 60_000_000_000_000;

/** Doubles the timeout, up to a minute unless it was set longer. */
export function backOff(socket: Socket): void {
  socket.rto = max(min(2 * socket.rto, LONGEST_RTO), socket.rto);
  socket.terminal.timeouts++;
}
