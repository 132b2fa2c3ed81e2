import { InputError, LimitError, type Warn } from "../../errors.js";
import { ETHERNET_HEADER_BYTES, emitEthernet, viewOf } from "../../wire/ethernet.js";
import { type Input, openInput } from "../input.js";
import { findPayload, LINK_TYPE_ETHERNET } from "./link-types.js";
import { pcapFormat } from "./pcap.js";
import { pcapngFormat } from "./pcapng.js";
import { BadRecord, type LinkPacket, type RecordFormat, type Timestamp } from "./record.js";

export interface CapturedFrame extends Timestamp {
  /** From 1, as Wireshark numbers frames. */
  number: number;
  /** An Ethernet frame without FCS, whatever the link type was. A snap length may have cut it. */
  bytes: Uint8Array;
  /** Of the whole Ethernet frame without FCS; never less than `bytes.length`. */
  wireLength: number;
}

const MAGIC_BYTES = 4;
const MAX_RECORD_BYTES = 16 * 2 ** 20;
/** IEEE 802's local experimental EtherType, which nothing forwards. */
const NO_ETHER_TYPE = 0x88b5;
const MADE_UP_HEADER = emitEthernet({
  destination: 0x0200_0000_0002,
  source: 0x0200_0000_0001,
  etherType: NO_ETHER_TYPE,
  payload: new Uint8Array(),
});
const ETHERNET = { source: 6, etherType: 12 };

function formatOf(head: Uint8Array): RecordFormat | undefined {
  return head.length < MAGIC_BYTES ? undefined : (pcapFormat(viewOf(head)) ?? pcapngFormat(viewOf(head)));
}

/** Turns a file's packets into numbered Ethernet frames. */
class Framer {
  count = 0;
  private frames: CapturedFrame[] = [];
  private time: Timestamp | undefined;
  private readonly warnedOf = new Set<number>();

  constructor(private readonly warn: Warn) {}

  add(packet: LinkPacket): void {
    // A packet without a timestamp takes that of the packet before it, or else that of the first that has one.
    if (this.time === undefined) for (const frame of this.frames) Object.assign(frame, packet.time);
    this.time = packet.time ?? this.time;
    const wireLength = Math.max(0, Math.max(packet.wireLength, packet.bytes.length) - packet.fcsBytes);
    const captured = packet.bytes.length > wireLength ? packet.bytes.subarray(0, wireLength) : packet.bytes;
    this.count++;
    const bytes = packet.linkType === LINK_TYPE_ETHERNET ? captured : this.toEthernet(packet.linkType, captured);
    this.frames.push({
      number: this.count,
      seconds: this.time?.seconds ?? 0,
      nanoseconds: this.time?.nanoseconds ?? 0,
      bytes,
      wireLength: wireLength + bytes.length - captured.length,
    });
  }

  take(): CapturedFrame[] {
    const { frames } = this;
    this.frames = [];
    return frames;
  }

  private toEthernet(linkType: number, bytes: Uint8Array): Uint8Array {
    const payload = findPayload(linkType, bytes);
    if (payload?.etherType === "bridged") return bytes.subarray(payload.start);
    if (payload?.etherType === undefined) this.warnOnce(linkType, payload !== undefined);
    const body = bytes.subarray(payload?.start);
    const frame = Buffer.allocUnsafe(ETHERNET_HEADER_BYTES + body.length);
    frame.set(MADE_UP_HEADER);
    if (payload?.source !== undefined) frame.set(payload.source, ETHERNET.source);
    frame.writeUint16BE(payload?.etherType ?? NO_ETHER_TYPE, ETHERNET.etherType);
    frame.set(body, ETHERNET_HEADER_BYTES);
    return plainBytes(frame);
  }

  private warnOnce(linkType: number, known: boolean): void {
    if (this.warnedOf.has(linkType)) return;
    this.warnedOf.add(linkType);
    const cause = known ? "carries a protocol that has no EtherType" : `has link type ${linkType}, which is unknown`;
    this.warn(`frame ${this.count} ${cause}; such frames are counted, and routers drop them`);
  }
}

/** A Buffer's `slice` makes no copy and its `subarray` is slow, so callers get none. */
function plainBytes(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Reads the whole records of a window. Returns their length, and how many bytes the next one needs. */
function readRecords(format: RecordFormat, window: Uint8Array, framer: Framer): { used: number; needed: number } {
  const view = viewOf(window);
  for (let used = 0; ; ) {
    if (used + format.headerBytes > window.length) return { used, needed: format.headerBytes };
    const length = format.measure(view, used);
    if (used + length > window.length) return { used, needed: length };
    const record = format.read(window, view, used, length);
    if (record === "numbered") framer.count++;
    else if (record !== undefined) framer.add(record);
    used += length;
  }
}

async function* framesOf(input: Input, framer: Framer, warn: Warn): AsyncGenerator<CapturedFrame[]> {
  let window = await input.peek(MAGIC_BYTES);
  const format = formatOf(window);
  if (format === undefined) {
    const cause = window.length === 0 ? "is empty" : "is not a pcap or pcapng capture";
    throw new InputError(`${input.path} ${cause}; give a file from tcpdump or Wireshark, or convert it with editcap`);
  }
  for (let needed = 0; window.length >= needed; window = await input.peek(needed)) {
    const step = readRecords(format, plainBytes(window), framer);
    input.skip(step.used);
    needed = step.needed;
    const frames = framer.take();
    if (frames.length > 0) yield frames;
    if (needed > MAX_RECORD_BYTES) {
      throw new LimitError(
        `${input.path}: after frame ${framer.count}, a record claims ${needed} bytes, past the limit of ` +
          `${MAX_RECORD_BYTES / 2 ** 20} MiB; the file is probably damaged, so repair it with pcapfix`,
      );
    }
  }
  if (window.length > 0 && !input.cutShort) {
    warn(`${input.path} is cut short after frame ${framer.count}; using the whole packets before the cut`);
  }
}

/** Streams a pcap or pcapng file in batches. The frames' bytes are the caller's to keep or change. */
export async function* readCapture(path: string, warn: Warn): AsyncGenerator<CapturedFrame[]> {
  const input = openInput(path, warn);
  const framer = new Framer((message) => warn(`${path}: ${message}`));
  try {
    yield* framesOf(input, framer, warn);
  } catch (error) {
    if (!(error instanceof BadRecord)) throw error;
    throw new InputError(`${path}: after frame ${framer.count}, ${error.message}; repair the file with pcapfix`);
  } finally {
    await input.close();
  }
}
