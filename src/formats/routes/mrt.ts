// The framing of MRT files (RFC 6396).
import { InputError, type Warn } from "../../errors.js";
import { MalformedError } from "../../wire/bytes.js";
import { viewOf } from "../../wire/ethernet.js";
import type { Input } from "../input.js";
import { MrtRecords, MrtType } from "./mrt-records.js";
import type { PathTable } from "./paths.js";
import { Warnings } from "./warnings.js";

const Header = { type: 4, subtype: 6, length: 8, bytes: 12 } as const;
const MAX_RECORD_BYTES = 2 ** 24;
/** Text in UTF-16 can pass for a header in all but its length, which then is at least a tab times 65,536. */
const MAX_FIRST_RECORD_BYTES = 9 * 2 ** 16;
/** The last type that the registry assigns. */
const LAST_TYPE = 49;

export async function isMrt(input: Input): Promise<boolean> {
  const head = await input.peek(Header.bytes);
  if (head.length < Header.bytes) return false;
  const view = viewOf(head);
  return view.getUint16(Header.type) in MrtType && view.getUint32(Header.length) < MAX_FIRST_RECORD_BYTES;
}

export async function readMrt(input: Input, table: PathTable, warn: Warn): Promise<void> {
  const warnings = new Warnings(input.path, warn);
  let [count, offset] = [0, 0];
  const place = (): string => `${input.path}: record ${count + 1} at byte ${offset}`;
  const records = new MrtRecords(table, (message) => warnings.add("peers with ADD-PATH", `${place()} ${message}`));

  /** Reads the record that `bytes` starts with, if it is all there. Returns its size. */
  const readRecord = (bytes: Uint8Array): number => {
    if (bytes.length < Header.bytes) return Header.bytes;
    const view = viewOf(bytes);
    const [type, size] = [view.getUint16(Header.type), Header.bytes + view.getUint32(Header.length)];
    if (type > LAST_TYPE || size > MAX_RECORD_BYTES) {
      throw new InputError(`${place()} has type ${type} and ${size} bytes, so the file is damaged; get a fresh copy`);
    }
    if (bytes.length < size) return size;
    try {
      records.read(type, view.getUint16(Header.subtype), bytes.subarray(Header.bytes, size));
    } catch (error) {
      if (!(error instanceof MalformedError)) throw error;
      warnings.add("damaged records", `${place()} is left out: ${error.message}`);
    }
    count++;
    offset += size;
    return size;
  };

  for (let wanted: number = Header.bytes; ; ) {
    const bytes = await input.peek(wanted);
    if (bytes.length < wanted) {
      if (bytes.length > 0) warn(`${place()} is cut short; using the ${count} whole records before it`);
      break;
    }
    const start = offset;
    for (let before = -1; before !== offset; ) {
      before = offset;
      wanted = readRecord(bytes.subarray(offset - start));
    }
    input.skip(offset - start);
  }
  warnings.finish();
}
