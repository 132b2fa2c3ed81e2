// The classic format: a file header, then a header and the bytes of each packet.
import { BadRecord, type LinkPacket, NANOSECONDS_PER_SECOND, type RecordFormat } from "./record.js";

const FILE_HEADER = { majorVersion: 4, linkType: 20, bytes: 24 };
const RECORD = { seconds: 0, fraction: 4, capturedLength: 8, wireLength: 12 };
/** The link type field has flags above the type: this one says that its top four bits count 16-bit words of FCS. */
const FCS_DECLARED = 1 << 26;

interface Dialect {
  tickNanoseconds: number;
  recordHeaderBytes: number;
}

const DIALECTS = new Map<number, Dialect>([
  [0xa1b2c3d4, { tickNanoseconds: 1000, recordHeaderBytes: 16 }],
  [0xa1b23c4d, { tickNanoseconds: 1, recordHeaderBytes: 16 }],
  // Kuznetzov's patched tcpdump adds an interface and a protocol to each record.
  [0xa1b2cd34, { tickNanoseconds: 1000, recordHeaderBytes: 24 }],
]);

/** The format of a file that starts with the four bytes in `head`, if it is pcap. */
export function pcapFormat(head: DataView): RecordFormat | undefined {
  for (const little of [true, false]) {
    const dialect = DIALECTS.get(head.getUint32(0, little));
    if (dialect !== undefined) return new Pcap(dialect, little);
  }
  return undefined;
}

class Pcap implements RecordFormat {
  readonly headerBytes: number;
  private link?: Pick<LinkPacket, "linkType" | "fcsBytes">;

  constructor(
    private readonly dialect: Dialect,
    private readonly little: boolean,
  ) {
    this.headerBytes = dialect.recordHeaderBytes;
  }

  measure(view: DataView, at: number): number {
    if (this.link === undefined) return FILE_HEADER.bytes;
    return this.headerBytes + view.getUint32(at + RECORD.capturedLength, this.little);
  }

  read(bytes: Uint8Array, view: DataView, at: number, length: number): LinkPacket | undefined {
    if (this.link === undefined) {
      this.readFileHeader(view, at);
      return undefined;
    }
    const fraction = view.getUint32(at + RECORD.fraction, this.little) * this.dialect.tickNanoseconds;
    const carry = Math.floor(fraction / NANOSECONDS_PER_SECOND);
    return {
      linkType: this.link.linkType,
      fcsBytes: this.link.fcsBytes,
      time: {
        seconds: view.getUint32(at + RECORD.seconds, this.little) + carry,
        nanoseconds: fraction - carry * NANOSECONDS_PER_SECOND,
      },
      bytes: bytes.subarray(at + this.headerBytes, at + length),
      wireLength: view.getUint32(at + RECORD.wireLength, this.little),
    };
  }

  private readFileHeader(view: DataView, at: number): void {
    const version = view.getUint16(at + FILE_HEADER.majorVersion, this.little);
    if (version !== 2) throw new BadRecord(`pcap version ${version} is unknown`);
    const field = view.getUint32(at + FILE_HEADER.linkType, this.little);
    this.link = { linkType: field & 0xffff, fcsBytes: field & FCS_DECLARED ? 2 * (field >>> 28) : 0 };
  }
}
