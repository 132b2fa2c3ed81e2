// A file that only grows: a signature, a format version, and then MessagePack records, each after its length and CRC-32.
import { closeSync, fdatasyncSync, fstatSync, ftruncateSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { crc32 } from "node:zlib";
import { InputError } from "../errors.js";
import { fileError } from "../formats/file-error.js";
import { noteOutput } from "../formats/ledger.js";
import { makeFolder } from "../formats/output.js";
import { pack, unpack } from "./packing.js";

const SIGNATURE = Buffer.from("slotplane checkpoint\n");
const FORMAT_VERSION = 1;
const PREAMBLE = Buffer.concat([SIGNATURE, Buffer.of(FORMAT_VERSION)]);
const FRAME = { length: 0, checksum: 4, record: 8 };

/** The records up to the first that is cut short or damaged, and where they end. */
function readRecords(bytes: Buffer): { records: unknown[]; end: number } {
  const records: unknown[] = [];
  let end = PREAMBLE.length;
  while (end + FRAME.record < bytes.length) {
    const start = end + FRAME.record;
    const record = bytes.subarray(start, start + bytes.readUInt32LE(end + FRAME.length));
    if (record.length === 0 || crc32(record) !== bytes.readUInt32LE(end + FRAME.checksum)) break;
    records.push(unpack(record));
    end = start + record.length;
  }
  return { records, end };
}

export class Journal {
  /** What the file held when it was opened. */
  readonly records: unknown[] = [];
  private readonly descriptor: number;

  /** Makes the file if it is missing, and empties it if told to. A file of another kind is never changed. */
  constructor(
    readonly path: string,
    discard: boolean,
  ) {
    noteOutput(path);
    makeFolder(dirname(path));
    this.descriptor = this.attempt(() => openSync(path, "a+"));
    try {
      this.records = this.attempt(() => this.recover(discard));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The record is on the disk when this returns. */
  append(value: unknown): void {
    const record = pack(value);
    const frame = Buffer.alloc(FRAME.record);
    frame.writeUInt32LE(record.length, FRAME.length);
    frame.writeUInt32LE(crc32(record), FRAME.checksum);
    this.attempt(() => {
      writeFileSync(this.descriptor, Buffer.concat([frame, record]));
      fdatasyncSync(this.descriptor);
    });
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private recover(discard: boolean): unknown[] {
    const bytes = fstatSync(this.descriptor).isFile() ? readFileSync(this.descriptor) : undefined;
    if (!bytes?.subarray(0, SIGNATURE.length).equals(SIGNATURE.subarray(0, bytes.length)))
      throw new InputError(`${this.path} is not a checkpoint; name another file with --checkpoint`);
    if (discard || bytes.length < PREAMBLE.length) {
      ftruncateSync(this.descriptor, 0);
      writeFileSync(this.descriptor, PREAMBLE);
      return [];
    }
    const version = bytes[SIGNATURE.length];
    if (version !== FORMAT_VERSION) {
      const cause = `has format ${version}, and this slotplane reads ${FORMAT_VERSION}`;
      throw new InputError(`${this.path} ${cause}; use the release that wrote it, or add --restart`);
    }
    const { records, end } = readRecords(bytes);
    ftruncateSync(this.descriptor, end);
    return records;
  }

  private attempt<T>(step: () => T): T {
    try {
      return step();
    } catch (error) {
      throw fileError(error, "write", this.path);
    }
  }
}
