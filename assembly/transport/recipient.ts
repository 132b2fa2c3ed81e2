// The end of a connection that receives. It reads at once, and closes when it has the last byte.
import { addressOf, isSet, nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { loadBig32, swap32 } from "../packet/headers";
import { Algorithm, ENDLESS, Stack, Transport } from "./connection";
import { signal } from "./openings";
import { addRange, indexFrom, newRanges, Range, takeFirst } from "./ranges";
import {
  ACK,
  backOff,
  CWR,
  closeSocket,
  ECE,
  emit,
  emitControl,
  emitSyn,
  FIN,
  MOST_HEADER_BYTES,
  NOP,
  openSocket,
  putOption,
  SACK_BLOCK_BYTES,
  SACK_OPTION,
  SYN,
  TCP_ACKNOWLEDGMENT,
  TCP_BYTES,
  TCP_FLAGS,
  TCP_SEQUENCE,
} from "./segment";
import { Phase, Recipient } from "./socket";
import { setDeadline } from "./timers";

const RECIPIENT_BYTES: u32 = <u32>offsetof<Recipient>();
const MOST_SACK_BLOCKS: u32 = 4;

/** @inline */
function expected(recipient: Recipient): u32 {
  return recipient.peerBase + <u32>recipient.next;
}

/** A lost SYN-ACK is sent again when the SYN comes again. */
function answerSyn(worker: Worker, stack: Stack, recipient: Recipient, now: Time): void {
  emitSyn(worker, stack, recipient, now, recipient.transport.ecn ? ACK | ECE : ACK);
}

/** For a segment whose recipient has not opened, or has closed. */
export function listen(worker: Worker, stack: Stack, transport: Transport, index: u32, tcp: usize, now: Time): void {
  const connection = nth(transport.connections, index);
  if (!(load<u8>(tcp, TCP_FLAGS) & SYN) || connection.finish !== NEVER) return;
  const recipient = changetype<Recipient>(openSocket(stack, transport, 2 * index + 1, RECIPIENT_BYTES));
  connection.recipient = addressOf(recipient);
  recipient.phase = <u8>Phase.SynReceived;
  recipient.peerBase = loadBig32(tcp + TCP_SEQUENCE) + 1;
  recipient.end = ENDLESS;
  recipient.timedAt = now;
  answerSyn(worker, stack, recipient, now);
}

/** @inline */
function acknowledge(worker: Worker, stack: Stack, recipient: Recipient, now: Time): void {
  recipient.pending = 0;
  recipient.deadline = NEVER;
  emit(worker, stack, recipient, now, recipient.base, expected(recipient), ACK | recipient.echo, 0, 0);
}

function flush(worker: Worker, stack: Stack, recipient: Recipient, now: Time): void {
  acknowledge(worker, stack, recipient, now);
}

/** @inline */
function putBlock(recipient: Recipient, tcp: usize, block: u32, range: Range): void {
  putOption(tcp, 1 + 2 * block, swap32(recipient.peerBase + <u32>range.start));
  putOption(tcp, 2 + 2 * block, swap32(recipient.peerBase + <u32>range.end));
}

/** The first block has the segment that has just come, if that is out of order. The highest others follow (RFC 2018). */
function acknowledgeSelectively(worker: Worker, stack: Stack, recipient: Recipient, end: i64, now: Time): void {
  const ranges = recipient.ranges;
  const room = (MOST_HEADER_BYTES - recipient.transport.tcpAt - TCP_BYTES - 4) / SACK_BLOCK_BYTES;
  const blocks = min(min(ranges.count, room), MOST_SACK_BLOCKS);
  const bytes = blocks * SACK_BLOCK_BYTES;
  const latest = end > recipient.next ? indexFrom(ranges, end) : ranges.count - 1;
  const tcp = emitControl(
    worker,
    stack,
    recipient,
    now,
    recipient.base,
    expected(recipient),
    ACK | recipient.echo,
    4 + bytes,
  );
  putOption(tcp, 0, NOP | (NOP << 8) | (SACK_OPTION << 16) | ((2 + bytes) << 24));
  putBlock(recipient, tcp, 0, nth(ranges.first, latest));
  for (let block: u32 = 1, index = ranges.count - 1; block < blocks; index--) {
    if (index !== latest) putBlock(recipient, tcp, block++, nth(ranges.first, index));
  }
  recipient.pending = 0;
  recipient.deadline = NEVER;
}

function sendFin(worker: Worker, stack: Stack, recipient: Recipient, now: Time): void {
  emitControl(worker, stack, recipient, now, recipient.base, expected(recipient), ACK | FIN | recipient.echo);
  setDeadline(stack, recipient, now + recipient.rto);
}

function finish(worker: Worker, stack: Stack, recipient: Recipient, now: Time): void {
  const connection = recipient.connection;
  connection.finish = now;
  connection.bytes = (connection.bytes & ENDLESS) + recipient.end - 1;
  recipient.terminal.completed++;
  recipient.phase = <u8>Phase.LastAck;
  sendFin(worker, stack, recipient, now);
  if (isSet(connection.signals)) signal(worker, stack, recipient.transport, connection.signals, now);
}

/** DCTCP echoes exactly the marked segments. Otherwise a mark is echoed until the sender has cut its window (RFC 3168). */
function takeMark(worker: Worker, stack: Stack, recipient: Recipient, flags: u32, marked: bool, now: Time): void {
  const exact = recipient.transport.algorithm === Algorithm.Dctcp;
  const echo = <u8>(marked ? ECE : exact || flags & CWR ? 0 : recipient.echo);
  if (exact && echo !== recipient.echo && recipient.pending !== 0) flush(worker, stack, recipient, now);
  recipient.echo = echo;
  recipient.terminal.marked += <u64>marked;
}

function takeAfterFin(worker: Worker, stack: Stack, recipient: Recipient, tcp: usize, length: u32, now: Time): void {
  if (loadBig32(tcp + TCP_ACKNOWLEDGMENT) === recipient.base + 1) {
    recipient.connection.recipient = 0;
    closeSocket(stack, recipient, RECIPIENT_BYTES);
  } else if (length !== 0) {
    recipient.terminal.retransmitted++;
    sendFin(worker, stack, recipient, now);
  }
}

function takeAny(worker: Worker, stack: Stack, recipient: Recipient, tcp: usize, payload: u32, now: Time): void {
  const flags: u32 = load<u8>(tcp, TCP_FLAGS);
  const length = payload + (flags & FIN);
  if (flags & SYN) {
    if (recipient.phase !== Phase.SynReceived) return;
    recipient.terminal.retransmitted++;
    recipient.timedAt = NEVER;
    answerSyn(worker, stack, recipient, now);
    return;
  }
  if (recipient.phase === Phase.LastAck) {
    takeAfterFin(worker, stack, recipient, tcp, length, now);
    return;
  }
  if (recipient.phase === Phase.SynReceived && recipient.timedAt !== NEVER) {
    const roundTrip = now - recipient.timedAt;
    recipient.rto = roundTrip + max(recipient.transport.minRto, 2 * roundTrip);
  }
  recipient.phase = <u8>Phase.Receiving;
  if (length === 0) return;
  const start = recipient.next + <i32>(loadBig32(tcp + TCP_SEQUENCE) - expected(recipient));
  const end = start + length;
  if (flags & FIN) recipient.end = end;
  if (start > recipient.next) {
    if (!isSet(recipient.ranges)) recipient.ranges = newRanges();
    addRange(recipient.ranges, start, end);
  } else {
    recipient.next = max(recipient.next, end);
  }
  if (hasGaps(recipient) && recipient.ranges.first.start <= recipient.next)
    recipient.next = takeFirst(recipient.ranges);
  if (recipient.next === recipient.end) finish(worker, stack, recipient, now);
  else if (hasGaps(recipient)) acknowledgeSelectively(worker, stack, recipient, end, now);
  else flush(worker, stack, recipient, now);
}

/** @inline */
function hasGaps(recipient: Recipient): bool {
  return isSet(recipient.ranges) && recipient.ranges.count !== 0;
}

/** @inline */
export function takeData(
  worker: Worker,
  stack: Stack,
  recipient: Recipient,
  tcp: usize,
  payload: u32,
  marked: bool,
  now: Time,
): void {
  const flags: u32 = load<u8>(tcp, TCP_FLAGS);
  if (marked || recipient.echo !== 0) takeMark(worker, stack, recipient, flags, marked, now);
  const plain = recipient.phase === Phase.Receiving && (flags & (SYN | FIN)) === 0 && payload !== 0;
  if (plain && loadBig32(tcp + TCP_SEQUENCE) === expected(recipient) && !hasGaps(recipient)) {
    const delay = recipient.transport.ackDelay;
    recipient.next += payload;
    if (delay === 0 || recipient.pending++ !== 0) acknowledge(worker, stack, recipient, now);
    else setDeadline(stack, recipient, now + delay);
  } else {
    takeAny(worker, stack, recipient, tcp, payload, now);
  }
}

export function wakeRecipient(worker: Worker, stack: Stack, recipient: Recipient, now: Time): void {
  if (recipient.deadline > now) return;
  if (recipient.phase === Phase.LastAck) {
    backOff(recipient);
    recipient.terminal.retransmitted++;
    sendFin(worker, stack, recipient, now);
  } else {
    flush(worker, stack, recipient, now);
  }
}
