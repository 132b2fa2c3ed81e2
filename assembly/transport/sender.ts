// The end of a connection that opens it and sends. Its last segment carries the FIN.
import { addressOf } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { loadBig32 } from "../packet/headers";
import { cut, grow, observe, Signal } from "./congestion";
import { Algorithm, ENDLESS, Stack, Transport } from "./connection";
import { firstAbsent } from "./ranges";
import { areResentLost, forgetResent, markAllLost, segmentAt, takeLost, takeSacks } from "./scoreboard";
import {
  ACK,
  backOff,
  CWR,
  closeSocket,
  ECE,
  ECT,
  emit,
  emitControl,
  emitSyn,
  FIN,
  openSocket,
  PSH,
  SYN,
  TCP_ACKNOWLEDGMENT,
  TCP_BYTES,
  TCP_FLAGS,
  TCP_SEQUENCE,
  tcpHeaderBytes,
} from "./segment";
import { inFlight, NOT_TIMED, Phase, Sender, Socket, sequenceOf } from "./socket";
import { setDeadline, wakeBy } from "./timers";

const SENDER_BYTES: u32 = <u32>offsetof<Sender>();
/** Pacing sends this many windows in a round trip, so that the window can still grow. */
const SLOW_START_PACE: f64 = 2;
const STEADY_PACE: f64 = 1.2;

function sendSyn(worker: Worker, stack: Stack, sender: Sender, now: Time): void {
  emitSyn(worker, stack, sender, now, sender.transport.ecn ? ECE | CWR : 0);
  setDeadline(stack, sender, now + sender.rto);
}

export function connect(worker: Worker, stack: Stack, transport: Transport, index: u32, now: Time): void {
  const sender = changetype<Sender>(openSocket(stack, transport, 2 * index, SENDER_BYTES));
  const bytes = sender.connection.bytes;
  const full = max(bytes - 1, 0) / transport.segmentBytes;
  sender.connection.sender = addressOf(sender);
  sender.end = bytes >= ENDLESS ? ENDLESS : full + 1;
  sender.lastBytes = <u32>(bytes - full * transport.segmentBytes);
  sender.timed = NOT_TIMED;
  sender.timedAt = now;
  sender.ssthresh = f64.MAX_VALUE;
  sender.recover = -1;
  sender.alpha = 1;
  sender.epoch = NEVER;
  sendSyn(worker, stack, sender, now);
}

/** RFC 6298, with `minRto` as the clock's granularity, so that a steady round trip still leaves a margin. */
function takeRoundTrip(sender: Sender, now: Time): void {
  const sample = now - sender.timedAt;
  const first = sender.srtt === 0;
  sender.rttVariation = first ? sample >> 1 : (3 * sender.rttVariation + abs(sender.srtt - sample)) >> 2;
  sender.srtt = first ? sample : sender.srtt + ((sample - sender.srtt) >> 3);
  sender.rto = sender.srtt + max(sender.transport.minRto, 4 * sender.rttVariation);
  sender.timed = NOT_TIMED;
}

/** Returns the segment to send. */
function retransmit(stack: Stack, sender: Sender, now: Time): i64 {
  const segment = takeLost(sender);
  sender.terminal.retransmitted++;
  if (segment === sender.timed) sender.timed = NOT_TIMED;
  if (segment === sender.una) setDeadline(stack, sender, now + sender.rto);
  return segment;
}

/** Returns the segment to send. @inline */
function takeNew(stack: Stack, sender: Sender, now: Time): i64 {
  const segment = sender.next++;
  if (now >= sender.transport.stop && sender.end === ENDLESS) {
    sender.end = sender.next;
    sender.lastBytes = 0;
  }
  if (sender.timed === NOT_TIMED) {
    sender.timed = segment;
    sender.timedAt = now;
  }
  if (segment === sender.una) setDeadline(stack, sender, now + sender.rto);
  return segment;
}

/** Sends as much as the windows and the pace allow, lost segments first. */
function send(worker: Worker, stack: Stack, sender: Sender, now: Time): void {
  const transport = sender.transport;
  for (let room = <i32>sender.cwnd - inFlight(sender); room > 0; room--) {
    const again = sender.lost > sender.resent;
    if (!again && (sender.next === sender.end || sender.next - sender.una >= <i64>transport.mostSegments)) return;
    if (transport.paces) {
      if (now < sender.pacedUntil) {
        wakeBy(stack, sender, sender.pacedUntil);
        return;
      }
      const window = sender.phase === Phase.Recovery ? max(sender.cwnd, sender.ssthresh) : sender.cwnd;
      const pace = window < sender.ssthresh ? SLOW_START_PACE : STEADY_PACE;
      sender.pacedUntil = now + <Time>(<f64>sender.srtt / (pace * window));
    }
    const segment = again ? retransmit(stack, sender, now) : takeNew(stack, sender, now);
    const last = segment + 1 === sender.end;
    let flags = last ? ACK | PSH | FIN : ACK;
    if (!again && transport.ecn) {
      flags |= ECT | sender.echo;
      sender.echo = 0;
    } else if (transport.algorithm === Algorithm.Dctcp) {
      flags |= ECT;
    }
    if (sender.phase === Phase.Recovery) sender.recoverySent++;
    const payload = last ? sender.lastBytes : transport.segmentBytes;
    emit(worker, stack, sender, now, sequenceOf(sender, segment), sender.peerBase, flags, 0, payload);
  }
}

function enter(sender: Sender, phase: Phase): void {
  sender.phase = <u8>phase;
  sender.recover = sender.next;
  sender.echo = <u8>CWR;
  sender.recoveryFlight = sender.next - sender.una;
  sender.recoveryDelivered = 0;
  sender.recoverySent = 0;
}

/** Spreads the cut over the round trip of a recovery (RFC 6937). `safe` is an ACK that moves on and tells of no new loss. */
function reduceInProportion(sender: Sender, delivered: i32, safe: bool): void {
  const flight = <i64>inFlight(sender);
  const threshold = <i64>sender.ssthresh;
  sender.recoveryDelivered += delivered;
  const owed = sender.recoveryDelivered - sender.recoverySent;
  const share = (sender.recoveryDelivered * threshold + sender.recoveryFlight - 1) / sender.recoveryFlight;
  const allowed =
    flight > threshold ? share - sender.recoverySent : min(threshold - flight, max<i64>(owed, delivered) + <i64>safe);
  sender.cwnd = <f64>(flight + max(allowed, <i64>(sender.recoverySent === 0)));
}

/** Takes an ACK while segments are missing, or were until now. Returns how many it newly tells of. */
function recover(sender: Sender, tcp: usize, acknowledged: i64): i32 {
  const advances = acknowledged > sender.una;
  const lostEnd = max(sender.lostEnd, acknowledged);
  const delivered = takeSacks(sender, tcp, acknowledged);
  if (sender.phase >= <u8>Phase.Recovery && sender.una >= sender.recover) {
    if (sender.phase === Phase.Recovery) sender.cwnd = sender.ssthresh;
    sender.phase = <u8>Phase.Open;
  }
  if (areResentLost(sender)) {
    forgetResent(sender);
    // That is congestion in a second window.
    if (sender.phase === Phase.Recovery) {
      sender.cwnd = sender.ssthresh;
      sender.phase = <u8>Phase.Open;
    }
  }
  if (sender.lost !== 0 && sender.phase < <u8>Phase.Recovery) {
    // Only DCTCP's cut for an echo is less than its cut for a loss.
    const cutAlready = sender.phase === Phase.Reduced && sender.una < sender.recover;
    if (!cutAlready || sender.transport.algorithm === Algorithm.Dctcp) cut(sender, Signal.Loss);
    enter(sender, Phase.Recovery);
  }
  if (sender.phase === Phase.Recovery) reduceInProportion(sender, delivered, advances && sender.lostEnd === lostEnd);
  return delivered;
}

function takeEcho(sender: Sender): void {
  cut(sender, Signal.Echo);
  sender.cwnd = min(sender.cwnd, sender.ssthresh);
  enter(sender, Phase.Reduced);
}

function takeSynAck(worker: Worker, stack: Stack, sender: Sender, tcp: usize, now: Time): void {
  if (sender.phase !== Phase.SynSent) return;
  if (sender.pending === 0) takeRoundTrip(sender, now);
  sender.phase = <u8>Phase.Open;
  sender.peerBase = loadBig32(tcp + TCP_SEQUENCE) + 1;
  // RFC 6928 gives up the initial window only after more than one retransmission.
  sender.cwnd = sender.pending > 1 ? 1 : min(sender.transport.initialWindow, sender.transport.mostSegments);
  emitControl(worker, stack, sender, now, sender.base, sender.peerBase, ACK);
  send(worker, stack, sender, now);
}

function acknowledgeFin(worker: Worker, stack: Stack, socket: Socket, tcp: usize, now: Time): void {
  emitControl(worker, stack, socket, now, loadBig32(tcp + TCP_ACKNOWLEDGMENT), loadBig32(tcp + TCP_SEQUENCE) + 1, ACK);
  socket.connection.sender = 0;
  closeSocket(stack, socket, SENDER_BYTES);
}

/** For a segment whose sender has closed. It does the job of TIME-WAIT, with no socket in between. */
export function answerClosed(
  worker: Worker,
  stack: Stack,
  transport: Transport,
  index: u32,
  tcp: usize,
  now: Time,
): void {
  if (load<u8>(tcp, TCP_FLAGS) & FIN) {
    acknowledgeFin(worker, stack, openSocket(stack, transport, 2 * index, SENDER_BYTES), tcp, now);
  }
}

/** @inline */
export function takeAck(worker: Worker, stack: Stack, sender: Sender, tcp: usize, now: Time): void {
  const flags: u32 = load<u8>(tcp, TCP_FLAGS);
  if (flags & SYN) takeSynAck(worker, stack, sender, tcp, now);
  else if (flags & FIN) acknowledgeFin(worker, stack, sender, tcp, now);
  else {
    const una = sender.una;
    const acknowledged = segmentAt(sender, loadBig32(tcp + TCP_ACKNOWLEDGMENT));
    let delivered = <i32>(acknowledged - una);
    let arrived = acknowledged > sender.timed;
    if ((sender.sacked | sender.lost | (tcpHeaderBytes(tcp) - TCP_BYTES)) === 0 && sender.phase < <u8>Phase.Recovery) {
      sender.una = acknowledged;
    } else {
      delivered = recover(sender, tcp, acknowledged);
      arrived = arrived || firstAbsent(sender.ranges, sender.timed) > sender.timed;
    }
    if (arrived) takeRoundTrip(sender, now);
    observe(sender, delivered, (flags & ECE) !== 0);
    if (sender.una > una) {
      const later = sender.una > sender.recover;
      setDeadline(stack, sender, now + sender.rto);
      if (later && sender.phase === Phase.Reduced) sender.phase = <u8>Phase.Open;
      if (flags & ECE && later && sender.phase === Phase.Open) takeEcho(sender);
      else if (sender.phase === Phase.Open || sender.phase === Phase.Loss) grow(sender, delivered, now);
    }
    send(worker, stack, sender, now);
  }
}

function timeOut(sender: Sender): void {
  backOff(sender);
  if (sender.phase < <u8>Phase.Recovery) cut(sender, Signal.Timeout);
  enter(sender, Phase.Loss);
  markAllLost(sender);
  sender.cwnd = 1;
  sender.timed = NOT_TIMED;
  sender.pacedUntil = 0;
}

/** Its deadline or its turn to send may have come. It never gives up. */
export function wakeSender(worker: Worker, stack: Stack, sender: Sender, now: Time): void {
  const late = sender.deadline <= now;
  if (late) sender.deadline = NEVER;
  if (sender.phase !== Phase.SynSent) {
    if (late && sender.una !== sender.next) timeOut(sender);
    send(worker, stack, sender, now);
  } else if (late) {
    backOff(sender);
    sender.pending = min(sender.pending + 1, 2);
    sender.terminal.retransmitted++;
    sendSyn(worker, stack, sender, now);
  }
}
