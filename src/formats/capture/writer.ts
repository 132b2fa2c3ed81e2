import { OutputFile } from "../output.js";
import {
  BLOCK,
  BlockType,
  BYTE_ORDER_MAGIC,
  INTERFACE,
  InterfaceOption,
  OPTION,
  PACKET,
  padded,
  SECTION,
  TRAILER_BYTES,
} from "./blocks.js";
import { LINK_TYPE_ETHERNET } from "./link-types.js";
import type { CapturedFrame } from "./reader.js";
import { NANOSECONDS_PER_SECOND } from "./record.js";

const BUFFER_BYTES = 1 << 18;
const NANOSECOND_RESOLUTION = 9;
const MAX_NAME_CHARACTERS = 256;
const UNKNOWN_LENGTH = -1n;

function option(code: number, value: Uint8Array): Buffer {
  const bytes = Buffer.alloc(OPTION.value + padded(value.length));
  bytes.writeUint16LE(code, OPTION.code);
  bytes.writeUint16LE(value.length, OPTION.length);
  bytes.set(value, OPTION.value);
  return bytes;
}

/** Streams Ethernet frames to a pcapng file with nanosecond timestamps. The file appears on `commit`. */
export class CaptureWriter {
  private readonly file: OutputFile;
  private buffer = new Uint8Array(BUFFER_BYTES);
  private view = new DataView(this.buffer.buffer);
  private filled = 0;

  constructor(path: string, interfaceName = "slotplane") {
    this.file = new OutputFile(path);
    const section = this.addBlock(BlockType.section, SECTION.options);
    this.view.setUint32(section + SECTION.byteOrder, BYTE_ORDER_MAGIC, true);
    this.view.setUint16(section + SECTION.majorVersion, 1, true);
    this.view.setBigInt64(section + SECTION.length, UNKNOWN_LENGTH);
    const options = Buffer.concat([
      option(InterfaceOption.name, Buffer.from(interfaceName.slice(0, MAX_NAME_CHARACTERS))),
      option(InterfaceOption.timeResolution, Uint8Array.of(NANOSECOND_RESOLUTION)),
      new Uint8Array(OPTION.value),
    ]);
    const link = this.addBlock(BlockType.interface, INTERFACE.options + options.length);
    this.view.setUint16(link + INTERFACE.linkType, LINK_TYPE_ETHERNET, true);
    this.buffer.set(options, link + INTERFACE.options);
  }

  /** Copies the frame. `nanoseconds` may be more than a second's worth, and is rounded down. */
  write({ seconds, nanoseconds, bytes, wireLength }: Omit<CapturedFrame, "number">): void {
    const at = this.addBlock(BlockType.enhancedPacket, PACKET.data + bytes.length);
    const { view } = this;
    // A double loses the low bits of the count, so they are computed apart, modulo 2^32.
    const low = (Math.imul(seconds, NANOSECONDS_PER_SECOND) + Math.floor(nanoseconds)) >>> 0;
    const high = Math.round((seconds * NANOSECONDS_PER_SECOND + nanoseconds - low) / 2 ** 32);
    view.setUint32(at + PACKET.timeHigh, high, true);
    view.setUint32(at + PACKET.timeLow, low, true);
    view.setUint32(at + PACKET.capturedLength, bytes.length, true);
    view.setUint32(at + PACKET.wireLength, Math.max(wireLength, bytes.length), true);
    this.buffer.set(bytes, at + PACKET.data);
  }

  /** Writes the last frames. The file that it returns is still to be committed. */
  finish(): OutputFile {
    this.flush();
    return this.file;
  }

  commit(): void {
    this.finish().commit();
  }

  /** Leaves no file behind. It does nothing after `commit`. */
  abort(): void {
    this.file.abort();
  }

  /** Appends a zeroed block whose content ends `contentBytes` from its start, and returns where it starts. */
  private addBlock(type: number, contentBytes: number): number {
    const length = padded(contentBytes) + TRAILER_BYTES;
    if (this.filled + length > this.buffer.length) this.flush();
    if (length > this.buffer.length) {
      this.buffer = new Uint8Array(length);
      this.view = new DataView(this.buffer.buffer);
    }
    const at = this.filled;
    this.view.setUint32(at + BLOCK.type, type, true);
    this.view.setUint32(at + BLOCK.length, length, true);
    this.view.setUint32(at + length - TRAILER_BYTES, length, true);
    this.filled += length;
    return at;
  }

  private flush(): void {
    this.file.write(this.buffer.subarray(0, this.filled));
    this.buffer.fill(0, 0, this.filled);
    this.filled = 0;
  }
}
