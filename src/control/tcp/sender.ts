// The sending half of a TCP connection: slow start, congestion avoidance and retransmission (RFC 5681, 6298).
import { concatBytes } from "../../wire/bytes.js";
import { sequenceDistance, TcpFlag } from "../../wire/tcp.js";
import type { Clock, Timer } from "../clock.js";
import { after, MILLISECOND, SECOND } from "../host.js";

const INITIAL_TIMEOUT = SECOND;
const MIN_TIMEOUT = 200 * MILLISECOND;
const MAX_TIMEOUT = 60 * SECOND;
const MAX_TIMEOUTS = 10;
const INITIAL_WINDOW_SEGMENTS = 4;
/** Keeps a table transfer from crowding other protocols out of the punt ring. */
const MAX_WINDOW_SEGMENTS = 32;
const DUPLICATES_FOR_LOSS = 3;
/** What a peer that names no maximum segment size can take. */
export const DEFAULT_MSS = 536;

export interface SenderOutput {
  segment(sequence: number, flags: number, payload: Uint8Array): void;
  gaveUp(): void;
}

/** Positions count from the SYN, which is 0; the data follow, and then the FIN. */
export class Sender {
  mss = DEFAULT_MSS;
  /** The data from `acknowledged` on, and what has been written since the last transmission. */
  private buffer: Uint8Array = new Uint8Array();
  private written: Uint8Array[] = [];
  private acknowledged = 0;
  private next = 0;
  private highest = 0;
  private dataEnd = 1;
  private closing = false;
  private peerWindow = 0;
  /** In segments. */
  private congestionWindow = INITIAL_WINDOW_SEGMENTS;
  private threshold = MAX_WINDOW_SEGMENTS;
  private duplicates = 0;
  /** Loss recovery lasts until this position is acknowledged. */
  private recovery = 0;
  private timeouts = 0;
  private roundTrip?: number;
  private timed?: { end: number; sent: number };
  private timer?: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly initialSequence: number,
    private readonly output: SenderOutput,
  ) {}

  get nextSequence(): number {
    return (this.initialSequence + this.highest) >>> 0;
  }

  get unacknowledged(): boolean {
    return this.acknowledged < this.dataEnd;
  }

  write(bytes: Uint8Array): void {
    this.written.push(bytes);
    this.dataEnd += bytes.length;
  }

  close(): void {
    this.closing = true;
  }

  stop(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }

  /** Sends what the windows allow. */
  transmit(): void {
    const window = Math.min(this.peerWindow, Math.floor(this.congestionWindow) * this.mss);
    const limit = this.acknowledged === 0 ? 1 : this.acknowledged + window;
    const end = this.dataEnd + (this.closing ? 1 : 0);
    while (this.next < Math.min(end, limit)) this.next = this.sendFrom(this.next, limit);
    if (this.acknowledged < end) this.timer ??= after(this.clock, this.timeout(), () => this.expire());
  }

  /** Takes a segment's acknowledgment; `bare` if it had no data. False if it acknowledges what we never sent. */
  acknowledge(acknowledgment: number, window: number, bare: boolean): boolean {
    const gained = sequenceDistance(acknowledgment, this.initialSequence + this.acknowledged);
    if (this.acknowledged + gained > this.highest) return false;
    if (gained < 0) return true;
    if (gained > 0) this.advance(gained);
    else if (window === 0) this.timeouts = Math.min(this.timeouts, MAX_TIMEOUTS - 1);
    else if (bare && this.highest > this.acknowledged && ++this.duplicates === DUPLICATES_FOR_LOSS) {
      this.noteLoss();
      this.congestionWindow = this.threshold;
      this.sendFrom(this.acknowledged, this.highest);
    }
    this.peerWindow = window;
    return true;
  }

  private advance(gained: number): void {
    this.buffer = this.buffer.subarray(this.acknowledged === 0 ? 0 : gained);
    this.acknowledged += gained;
    this.next = Math.max(this.next, this.acknowledged);
    [this.duplicates, this.timeouts] = [0, 0];
    const growth = this.congestionWindow < this.threshold ? 1 : 1 / this.congestionWindow;
    this.congestionWindow = Math.min(
      this.congestionWindow + growth * Math.ceil(gained / this.mss),
      MAX_WINDOW_SEGMENTS,
    );
    if (this.timed !== undefined && this.acknowledged >= this.timed.end) {
      const sample = this.clock.now() - this.timed.sent;
      this.roundTrip = (7 * (this.roundTrip ?? sample) + sample) / 8;
      this.timed = undefined;
    }
    this.stop();
    // A partial acknowledgment during recovery shows the next hole (RFC 6582).
    if (this.acknowledged < Math.min(this.recovery, this.next)) this.sendFrom(this.acknowledged, this.next);
  }

  /** Sends one segment that ends by `limit`, and returns where it ends. */
  private sendFrom(position: number, limit: number): number {
    let [flags, payload]: [number, Uint8Array] = [position === 0 ? TcpFlag.syn : TcpFlag.fin, new Uint8Array()];
    if (position > 0 && position < this.dataEnd) {
      const from = position - this.acknowledged;
      const to = from + Math.min(this.mss, Math.min(limit, this.dataEnd) - position);
      if (to > this.buffer.length) this.buffer = concatBytes([this.buffer, ...this.written.splice(0)]);
      [flags, payload] = [TcpFlag.psh, this.buffer.subarray(from, to)];
    }
    const end = position + Math.max(1, payload.length);
    if (position >= this.highest) this.timed ??= { end, sent: this.clock.now() };
    this.highest = Math.max(this.highest, end);
    this.output.segment((this.initialSequence + position) >>> 0, flags, payload);
    return end;
  }

  private timeout(): number {
    const base = this.roundTrip === undefined ? INITIAL_TIMEOUT : Math.max(MIN_TIMEOUT, 3 * this.roundTrip);
    return Math.min(MAX_TIMEOUT, base * 2 ** this.timeouts);
  }

  private noteLoss(): void {
    this.threshold = Math.max(2, this.congestionWindow / 2);
    this.recovery = this.highest;
    this.timed = undefined;
  }

  private expire(): void {
    this.timer = undefined;
    if (++this.timeouts > MAX_TIMEOUTS) {
      this.output.gaveUp();
      return;
    }
    this.noteLoss();
    this.congestionWindow = 1;
    // Against a closed window, this is a probe of one byte.
    this.next = this.sendFrom(this.acknowledged, this.acknowledged + Math.max(1, this.peerWindow));
    this.transmit();
  }
}
