// Reads pcapng: sections, each with its own byte order and its own list of interfaces.
import {
  BLOCK,
  BlockType,
  BYTE_ORDER_MAGIC,
  END_OF_OPTIONS,
  INTERFACE,
  InterfaceOption,
  OPTION,
  PACKET,
  PacketOption,
  padded,
  SECTION,
  SIMPLE_PACKET,
  TRAILER_BYTES,
} from "./blocks.js";
import { BadRecord, type LinkPacket, NANOSECONDS_PER_SECOND, type RecordFormat, type Timestamp } from "./record.js";

const FIXED_BYTES = new Map<number, number>([
  [BlockType.section, SECTION.options],
  [BlockType.interface, INTERFACE.options],
  [BlockType.obsoletePacket, PACKET.data],
  [BlockType.simplePacket, SIMPLE_PACKET.data],
  [BlockType.enhancedPacket, PACKET.data],
]);
/** Custom blocks, journal entries and system call events. */
const NUMBERED_BLOCKS = new Set([0xbad, 0x4000_0bad, 9, 0x204, 0x216, 0x221]);
const MICROSECONDS = 6;
const BINARY_RESOLUTION = 0x80;

interface Interface {
  linkType: number;
  snapLength: number;
  fcsBytes: number;
  timeOf(high: number, low: number): Timestamp;
}

/** The format of a file that starts with the four bytes in `head`, if it is pcapng. */
export function pcapngFormat(head: DataView): RecordFormat | undefined {
  return head.getUint32(0) === BlockType.section ? new Pcapng() : undefined;
}

/** Turns the two words of a tick count into a time, exactly. */
function clock(resolution: number, offsetSeconds: number): Interface["timeOf"] {
  const ticks =
    resolution & BINARY_RESOLUTION ? 1n << BigInt(resolution - BINARY_RESOLUTION) : 10n ** BigInt(resolution);
  const exact = (high: number, low: number): Timestamp => {
    const count = (BigInt(high) << 32n) + BigInt(low);
    const nanoseconds = Number(((count % ticks) * BigInt(NANOSECONDS_PER_SECOND)) / ticks);
    return { seconds: Number(count / ticks) + offsetSeconds, nanoseconds };
  };
  if (resolution < MICROSECONDS || resolution > 9) return exact;
  const perSecond = Number(ticks);
  // Doubles give the seconds to within one, and the remainder is small enough to be exact modulo 2^32.
  return (high, low) => {
    const estimate = Math.floor((high * 2 ** 32 + low) / perSecond);
    const rest = (low - Math.imul(estimate, perSecond)) | 0;
    const carry = Math.floor(rest / perSecond);
    const nanoseconds = (rest - carry * perSecond) * (NANOSECONDS_PER_SECOND / perSecond);
    return { seconds: estimate + carry + offsetSeconds, nanoseconds };
  };
}

class Pcapng implements RecordFormat {
  readonly headerBytes = BLOCK.body + TRAILER_BYTES;
  private little = true;
  private interfaces: Interface[] = [];

  measure(view: DataView, at: number): number {
    const type = view.getUint32(at + BLOCK.type, this.little);
    if (type === BlockType.section) {
      this.little = view.getUint32(at + SECTION.byteOrder) !== BYTE_ORDER_MAGIC;
      if (view.getUint32(at + SECTION.byteOrder, this.little) !== BYTE_ORDER_MAGIC) {
        throw new BadRecord("a section has no byte-order mark");
      }
    }
    const length = padded(view.getUint32(at + BLOCK.length, this.little));
    if (length < (FIXED_BYTES.get(type) ?? BLOCK.body) + TRAILER_BYTES) {
      throw new BadRecord(`a block of ${length} bytes is too short`);
    }
    return length;
  }

  read(bytes: Uint8Array, view: DataView, at: number, length: number): LinkPacket | "numbered" | undefined {
    const end = at + length - TRAILER_BYTES;
    if (padded(view.getUint32(end, this.little)) !== length) throw new BadRecord("a block's two lengths differ");
    const type = view.getUint32(at + BLOCK.type, this.little);
    switch (type) {
      case BlockType.enhancedPacket:
        return this.packet(bytes, view, at, end, view.getUint32(at + PACKET.interface, this.little));
      case BlockType.obsoletePacket:
        return this.packet(bytes, view, at, end, view.getUint16(at + PACKET.interface, this.little));
      case BlockType.simplePacket:
        return this.simplePacket(bytes, view, at, end);
      case BlockType.section:
        this.startSection(view, at);
        break;
      case BlockType.interface:
        this.addInterface(view, at, end);
    }
    return NUMBERED_BLOCKS.has(type) ? "numbered" : undefined;
  }

  private startSection(view: DataView, at: number): void {
    const version = view.getUint16(at + SECTION.majorVersion, this.little);
    if (version !== 1) throw new BadRecord(`pcapng version ${version} is unknown`);
    this.interfaces = [];
  }

  /** Where the value of an option starts, if the option is there with that length. */
  private option(view: DataView, start: number, end: number, code: number, length: number): number | undefined {
    for (let at = start; at + OPTION.value + length <= end; ) {
      const foundCode = view.getUint16(at + OPTION.code, this.little);
      const foundLength = view.getUint16(at + OPTION.length, this.little);
      if (foundCode === END_OF_OPTIONS) break;
      if (foundCode === code && foundLength === length) return at + OPTION.value;
      at += OPTION.value + padded(foundLength);
    }
    return undefined;
  }

  private addInterface(view: DataView, at: number, end: number): void {
    const options = at + INTERFACE.options;
    const resolution = this.option(view, options, end, InterfaceOption.timeResolution, 1);
    const offset = this.option(view, options, end, InterfaceOption.timeOffset, 8);
    const fcs = this.option(view, options, end, InterfaceOption.fcsLength, 1);
    const fcsLength = fcs === undefined ? 0 : view.getUint8(fcs);
    this.interfaces.push({
      linkType: view.getUint16(at + INTERFACE.linkType, this.little),
      snapLength: view.getUint32(at + INTERFACE.snapLength, this.little) || Number.POSITIVE_INFINITY,
      // Writers disagree on whether this counts bits or bytes.
      fcsBytes: fcsLength < 8 ? fcsLength : fcsLength >> 3,
      timeOf: clock(
        resolution === undefined ? MICROSECONDS : view.getUint8(resolution),
        offset === undefined ? 0 : Number(view.getBigInt64(offset, this.little)),
      ),
    });
  }

  private interface(id: number): Interface {
    if (id >= this.interfaces.length) throw new BadRecord(`a packet is on interface ${id}, which is not described`);
    return this.interfaces[id];
  }

  private packet(bytes: Uint8Array, view: DataView, at: number, end: number, id: number): LinkPacket {
    const { linkType, fcsBytes, timeOf } = this.interface(id);
    const data = at + PACKET.data;
    const captured = view.getUint32(at + PACKET.capturedLength, this.little);
    if (data + captured > end) throw new BadRecord("a packet is longer than its block");
    const flags = this.option(view, data + padded(captured), end, PacketOption.flags, 4);
    const ownFcsBytes = flags === undefined ? 0 : (view.getUint32(flags, this.little) >> 5) & 15;
    return {
      linkType,
      fcsBytes: ownFcsBytes || fcsBytes,
      time: timeOf(view.getUint32(at + PACKET.timeHigh, this.little), view.getUint32(at + PACKET.timeLow, this.little)),
      bytes: bytes.subarray(data, data + captured),
      wireLength: view.getUint32(at + PACKET.wireLength, this.little),
    };
  }

  private simplePacket(bytes: Uint8Array, view: DataView, at: number, end: number): LinkPacket {
    const { linkType, fcsBytes, snapLength } = this.interface(0);
    const data = at + SIMPLE_PACKET.data;
    const wireLength = view.getUint32(at + SIMPLE_PACKET.wireLength, this.little);
    const captured = Math.min(wireLength, snapLength, end - data);
    return { linkType, fcsBytes, time: undefined, bytes: bytes.subarray(data, data + captured), wireLength };
  }
}
