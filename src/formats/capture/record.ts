/** A packet as a capture file stores it. */
export interface LinkPacket {
  linkType: number;
  /** Of the frame check sequence that ends the packet on the wire, if the file declares one. */
  fcsBytes: number;
  /** Unset when the record has no timestamp. */
  time: Timestamp | undefined;
  bytes: Uint8Array;
  wireLength: number;
}

export interface Timestamp {
  seconds: number;
  nanoseconds: number;
}

export const NANOSECONDS_PER_SECOND = 1e9;

/** A file format that is a run of records, each of which starts with its own length. */
export interface RecordFormat {
  /** How many bytes `measure` needs of the next record. */
  readonly headerBytes: number;
  /** The length of the record at `at`. */
  measure(view: DataView, at: number): number;
  /** Reads a whole record. "numbered" is one that is no packet but takes a frame number in Wireshark. */
  read(bytes: Uint8Array, view: DataView, at: number, length: number): LinkPacket | "numbered" | undefined;
}

/** Thrown by a format; the reader adds the file and the place. */
export class BadRecord extends Error {}
