// One TCP connection (RFC 9293): the handshake, receiving and closing.
import type { Address } from "../../wire/address.js";
import { sequenceDistance, TcpFlag, TcpReassembly, type TcpSegment } from "../../wire/tcp.js";
import type { Clock } from "../clock.js";
import { after, SECOND } from "../host.js";
import type { Stream, StreamListener } from "../stream.js";
import { DEFAULT_MSS, Sender } from "./sender.js";

/** Data goes to the listener as it arrives, so the window never shrinks. */
const RECEIVE_WINDOW = 0xffff;
/** How long a connection that we closed stays to retransmit and to acknowledge the peer's FIN. */
const LINGER = 30 * SECOND;

export type PortlessSegment = Omit<TcpSegment, "sourcePort" | "destinationPort">;

export interface ConnectionHost {
  clock: Clock;
  localAddress: Address;
  mss: number;
  initialSequence: number;
  send(segment: PortlessSegment): void;
  /** The handshake has ended, with the stream or in failure. */
  opened(stream: Stream | undefined): void;
  /** The connection no longer needs its ports. */
  released(): void;
}

/** Sends its SYN at once, or its SYN-ACK if it is given the peer's SYN first. */
export class TcpConnection implements Stream {
  readonly localAddress: Address;
  listener?: StreamListener;
  private readonly sender: Sender;
  /** Exists once the peer's SYN has come. */
  private reassembly?: TcpReassembly;
  private state: "opening" | "open" | "closing" | "closed" = "opening";
  private peerClosed = false;
  private owesAcknowledgment = false;
  private flushDue = false;

  constructor(private readonly host: ConnectionHost) {
    this.localAddress = host.localAddress;
    this.sender = new Sender(host.clock, host.initialSequence, {
      segment: (sequence, flags, payload) => this.emit(sequence, flags, payload),
      gaveUp: () => this.abort(),
    });
    this.flushSoon();
  }

  get unacknowledged(): boolean {
    return this.state !== "closed" && this.sender.unacknowledged;
  }

  send(bytes: Uint8Array): void {
    if (this.state !== "open") return;
    this.sender.write(bytes);
    this.flushSoon();
  }

  close(): void {
    this.listener = undefined;
    if (this.state === "opening") this.release();
    if (this.state !== "open") return;
    this.state = "closing";
    this.sender.close();
    this.flushSoon();
    after(this.host.clock, LINGER, () => this.release());
  }

  receive(segment: TcpSegment): void {
    const { flags, payload } = segment;
    if (flags & TcpFlag.rst) {
      if (this.believesReset(segment)) this.abort();
      return;
    }
    if (this.reassembly === undefined && !(flags & TcpFlag.syn)) return;
    const bare = payload.length === 0 && !(flags & (TcpFlag.syn | TcpFlag.fin));
    if (flags & TcpFlag.ack && !this.sender.acknowledge(segment.acknowledgment, segment.window, bare)) return;
    if (this.reassembly === undefined) {
      this.reassembly = new TcpReassembly((segment.sequence + 1) >>> 0);
      this.sender.mss = Math.min(this.host.mss, segment.mss || DEFAULT_MSS);
    }
    this.owesAcknowledgment ||= !bare;
    this.flushSoon();
    if (this.state === "opening" && segment.acknowledgment === this.sender.nextSequence && flags & TcpFlag.ack) {
      this.state = "open";
      // The peer's first data must not overtake the end of the handshake.
      if (flags & TcpFlag.syn) this.acknowledge();
      this.host.opened(this);
    }
    if (this.state !== "opening" && !(flags & TcpFlag.syn)) this.receiveData(segment, this.reassembly);
  }

  private receiveData({ sequence, flags, payload }: TcpSegment, reassembly: TcpReassembly): void {
    const ahead = sequenceDistance(sequence, reassembly.expected);
    if (this.peerClosed || ahead + payload.length > RECEIVE_WINDOW) return;
    if (ahead > 0 && reassembly.heldBytes > RECEIVE_WINDOW) return;
    for (const piece of reassembly.add({ sequence, payload })) this.listener?.data(piece.payload);
    // Each segment past a gap earns its own duplicate acknowledgment, for the peer's fast retransmit.
    if (ahead > 0 && payload.length > 0) this.acknowledge();
    if (flags & TcpFlag.fin && sequenceDistance(sequence + payload.length, reassembly.expected) === 0) {
      this.peerClosed = true;
      reassembly.expected = (reassembly.expected + 1) >>> 0;
      const { listener } = this;
      this.close();
      listener?.closed();
    }
  }

  private believesReset({ sequence, acknowledgment }: TcpSegment): boolean {
    if (this.reassembly === undefined) return acknowledgment === this.sender.nextSequence;
    const ahead = sequenceDistance(sequence, this.reassembly.expected);
    return ahead >= 0 && ahead < RECEIVE_WINDOW;
  }

  /** Waits for the end of the instant, so that messages share segments and data carries the acknowledgment. */
  private flushSoon(): void {
    if (this.flushDue) return;
    this.flushDue = true;
    after(this.host.clock, 0, () => {
      this.flushDue = false;
      if (this.state === "closed") return;
      this.sender.transmit();
      if (this.owesAcknowledgment) this.acknowledge();
    });
  }

  private acknowledge(): void {
    this.emit(this.sender.nextSequence, 0, new Uint8Array());
  }

  private emit(sequence: number, flags: number, payload: Uint8Array): void {
    this.owesAcknowledgment = false;
    this.host.send({
      sequence,
      acknowledgment: this.reassembly?.expected ?? 0,
      flags: flags | (this.reassembly === undefined ? 0 : TcpFlag.ack),
      window: RECEIVE_WINDOW,
      mss: flags & TcpFlag.syn ? this.host.mss : undefined,
      payload,
    });
  }

  private abort(): void {
    const { state, listener } = this;
    this.release();
    if (state === "opening") this.host.opened(undefined);
    else listener?.closed();
  }

  private release(): void {
    if (this.state === "closed") return;
    this.state = "closed";
    this.listener = undefined;
    this.sender.stop();
    this.host.released();
  }
}
