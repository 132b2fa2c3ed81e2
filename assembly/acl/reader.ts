// A worker of the stress test. It classifies its keys round and round, and compares every answer with the reference.
// Between vectors it takes new versions of the table from its command ring, each with the answers that it changes.
import { Ring, RingRecord, ringConsume, ringRead } from "../core/ring";
import { addressOf, isSet, nth, Span } from "../core/span";
import { ACL_VECTOR, aclClassify4, aclClassify6 } from "./classify";
import { Acl, AclIndex, AclKey, AclKey6, AclMatch } from "./table";

const VECTORS_PER_CALL: u32 = 16;
export const TABLE_COMMAND: u32 = 1;

/** `changes` ChangedAnswers follow the record. */
@unmanaged
export class TableCommand extends RingRecord {
  index4: AclIndex;
  index6: AclIndex;
  version: u32;
  changes: u32;
}

@unmanaged
export class ChangedAnswer {
  key: u32;
  number: u32;
}

/** Keys are numbered through the IPv4 ones and on through the IPv6 ones. */
@unmanaged
export class AclReader extends Acl {
  lookups: f64;
  mismatches: f64;
  commands: Ring;
  /** Of the table in use. The shell may wait on it. */
  version: u32;
  stop: u32;
  keys4: AclKey;
  keys6: AclKey6;
  count4: u32;
  count: u32;
  next: u32;
  expected: Span<u32>;
  matches: AclMatch;
  scratch: usize;
  /** The first mismatch. */
  wrongKey: u32;
  wrongNumber: u32;
  rightNumber: u32;
}

function takeCommands(reader: AclReader): void {
  const ring = reader.commands;
  for (let record = ringRead(ring); isSet(record); record = ringRead(ring)) {
    const command = changetype<TableCommand>(record);
    const changes = changetype<ChangedAnswer>(addressOf(command) + offsetof<TableCommand>());
    for (let change: u32 = 0; change < command.changes; change++) {
      reader.expected[nth(changes, change).key] = nth(changes, change).number;
    }
    reader.index4 = command.index4;
    reader.index6 = command.index6;
    const version = command.version;
    ringConsume(ring);
    atomic.store<u32>(addressOf(reader), version, offsetof<AclReader>("version"));
    atomic.notify(addressOf(reader) + offsetof<AclReader>("version"));
  }
}

function check(reader: AclReader, first: u32, count: u32): void {
  const matches = reader.matches;
  const expected = reader.expected;
  for (let key: u32 = 0; key < count; key++) {
    const number = nth(matches, key).number;
    if (number === expected[first + key]) continue;
    if (reader.mismatches === 0) {
      reader.wrongKey = first + key;
      reader.wrongNumber = number;
      reader.rightNumber = expected[first + key];
    }
    reader.mismatches += 1;
  }
}

/** Works for a short while. Returns 0 once it has been told to stop. */
export function aclRead(reader: AclReader): u32 {
  for (let vector: u32 = 0; vector < VECTORS_PER_CALL; vector++) {
    takeCommands(reader);
    const first = reader.next;
    const ipv4 = first < reader.count4;
    const count = min((ipv4 ? reader.count4 : reader.count) - first, ACL_VECTOR);
    if (ipv4) aclClassify4(reader.index4, nth(reader.keys4, first), reader.matches, count, reader.scratch);
    else aclClassify6(reader.index6, nth(reader.keys6, first - reader.count4), reader.matches, count, reader.scratch);
    check(reader, first, count);
    reader.next = (first + count) % reader.count;
    reader.lookups += count;
  }
  return <u32>(atomic.load<u32>(addressOf(reader), offsetof<AclReader>("stop")) === 0);
}
