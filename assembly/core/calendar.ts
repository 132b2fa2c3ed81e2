// Packets by time, in a hierarchy of wheels. Time is cut into numbered buckets. Wheel n has a lane for each value of
// byte n of a bucket's number, and a packet lies in the wheel of the highest byte in which its number differs from the
// cursor. So lanes are in time order, and finding a packet's lane costs the same however far ahead it is.
// A lane is a list of sheets, and keeps its packets in the order in which they were added.
import { allocateOrTrap, release } from "./heap";
import { Lane } from "./lane";
import { Node } from "./node";
import { copyPacket, PACKET_BYTES, Packet, VECTOR_SIZE } from "./packet";
import { addressOf, isSet, nth, Span, unset } from "./span";
import { NEVER, Time } from "./time";
import { Worker } from "./world";

export const WHEELS: u32 = 7;
export const WHEEL_LANES: u32 = 256;
/** The bits of a time that no bucket's boundary depends on. */
export const GRID_BITS: u32 = 8;
const SHEET_PACKETS: u32 = VECTOR_SIZE / 2;
const SHEET_BYTES: u32 = (SHEET_PACKETS + 2) * PACKET_BYTES;
const MOST_SPARE_SHEETS: u32 = 2048;
const NO_LANE: u32 = WHEELS * WHEEL_LANES;

/** Cuts time into buckets of 2^(GRID_BITS + shift) / scale picoseconds. Grids with one scale nest. */
@unmanaged
export class Grid {
  scale: u64;
  shift: u64;
}

/** A cache line, which SHEET_PACKETS descriptors follow. */
@unmanaged
export class Sheet {
  next: Sheet;
}

@unmanaged
export class Bucket extends Lane {
  sheets: u32;
}

@unmanaged
export class Calendar extends Grid {
  /** No packet lies in an earlier bucket. */
  cursor: u64;
  lanes: Bucket;
  /** A bit for each lane that holds packets, and one for each word of those that is not 0. */
  used: Span<u64>;
  usedWords: u32;
  /** The node to wake. */
  owner: Node;
}

/** @inline */
export function bucketAt(grid: Grid, time: Time): u64 {
  return ((<u64>time >> GRID_BITS) * grid.scale) >> grid.shift;
}

/** @inline */
export function bucketStart(grid: Grid, bucket: u64): Time {
  return <Time>((((bucket << grid.shift) + grid.scale - 1) / grid.scale) << GRID_BITS);
}

/** The last boundary up to `time`, if that lies after `after`, and otherwise `time`. @inline */
export function alignDown(grid: Grid, time: Time, after: Time): Time {
  const boundary = bucketStart(grid, bucketAt(grid, time));
  return boundary > after ? boundary : time;
}

/** @inline */
function laneOf(calendar: Calendar, bucket: u64): Bucket {
  const low = (63 - <u32>clz((bucket ^ calendar.cursor) | 1)) & ~7;
  return nth(calendar.lanes, (low << 5) | (<u32>(bucket >> low) & 255));
}

/** Most packets go into the first wheel, or else most do not. @inline */
export function laneAt(calendar: Calendar, time: Time): Bucket {
  const bucket = bucketAt(calendar, time);
  if ((bucket ^ calendar.cursor) < WHEEL_LANES) return nth(calendar.lanes, <u32>bucket & 255);
  return laneOf(calendar, bucket);
}

/** @inline */
export function firstOn(sheet: Sheet): Packet {
  return changetype<Packet>(addressOf(sheet) + 2 * PACKET_BYTES);
}

/** @inline */
function sheetBefore(first: Packet): Sheet {
  return changetype<Sheet>(addressOf(first) - 2 * PACKET_BYTES);
}

/** How many packets a sheet of a list holds, given where the list's packets end. @inline */
export function countOn(sheet: Sheet, end: Packet): u32 {
  return isSet(sheet.next) ? SHEET_PACKETS : <u32>(addressOf(end) - addressOf(firstOn(sheet))) / PACKET_BYTES;
}

/** No fewer than the lane's packets. @inline */
export function mostIn(lane: Bucket): u32 {
  return lane.sheets * SHEET_PACKETS;
}

/** @inline */
function numberOf(calendar: Calendar, lane: Bucket): u32 {
  return <u32>((addressOf(lane) - addressOf(calendar.lanes)) / offsetof<Bucket>());
}

/** For a lane whose `tail` is at its `limit`. */
export function addSheet(worker: Worker, calendar: Calendar, lane: Bucket): void {
  let sheet = worker.spareSheets;
  if (isSet(sheet)) {
    worker.spareSheets = sheet.next;
    worker.spareSheetCount--;
    sheet.next = unset<Sheet>();
  } else {
    sheet = changetype<Sheet>(allocateOrTrap(SHEET_BYTES));
  }
  if (lane.sheets++ === 0) {
    const number = numberOf(calendar, lane);
    calendar.used[number >> 6] |= (<u64>1) << (<u64>number);
    calendar.usedWords |= 1 << (number >> 6);
    lane.head = firstOn(sheet);
  } else {
    sheetBefore(nth(lane.limit, -SHEET_PACKETS)).next = sheet;
  }
  lane.tail = firstOn(sheet);
  lane.limit = nth(lane.tail, SHEET_PACKETS);
}

/** Returns the next of its list. */
export function freeSheet(worker: Worker, sheet: Sheet): Sheet {
  const next = sheet.next;
  if (worker.spareSheetCount === MOST_SPARE_SHEETS) {
    release(addressOf(sheet), SHEET_BYTES);
  } else {
    sheet.next = worker.spareSheets;
    worker.spareSheets = sheet;
    worker.spareSheetCount++;
  }
  return next;
}

/** The first sheet of a lane, or unset. @inline */
export function sheetsOf(lane: Bucket): Sheet {
  return lane.sheets === 0 ? unset<Sheet>() : sheetBefore(lane.head);
}

/** Empties a lane, and returns its sheets for the caller to free. Read the lane's `tail` first. */
export function detach(calendar: Calendar, lane: Bucket): Sheet {
  const first = sheetsOf(lane);
  const number = numberOf(calendar, lane);
  calendar.used[number >> 6] &= ~((<u64>1) << (<u64>number));
  if (calendar.used[number >> 6] === 0) calendar.usedWords &= ~(1 << (number >> 6));
  v128.store(addressOf(lane), i32x4.splat(0));
  return first;
}

/** Returns the first packet whose lane is full, or `end`. */
function fileWhileRoom(calendar: Calendar, packet: Packet, end: Packet): Packet {
  for (; packet !== end; packet = nth(packet, 1)) {
    const lane = laneAt(calendar, packet.time);
    const tail = lane.tail;
    if (tail === lane.limit) break;
    copyPacket(tail, packet);
    lane.tail = nth(tail, 1);
  }
  return packet;
}

/** Adds copies of packets, which may be in any order. It wakes nobody. */
export function calendarAdd(worker: Worker, calendar: Calendar, packets: Packet, count: u32): void {
  const end = nth(packets, count);
  for (let next = fileWhileRoom(calendar, packets, end); next !== end; next = fileWhileRoom(calendar, next, end)) {
    addSheet(worker, calendar, laneAt(calendar, next.time));
  }
}

export function earliestOf(packets: Packet, count: u32): Time {
  let earliest = NEVER;
  for (let index: u32 = 0; index < count; index++) earliest = min(earliest, nth(packets, index).time);
  return earliest;
}

/** The number of the first lane from `number` on that holds packets, or NO_LANE. */
function usedFrom(calendar: Calendar, number: u32): u32 {
  const inWord = calendar.used[number >> 6] >> <u64>number;
  if (inWord !== 0) return number + <u32>ctz(inWord);
  const words = calendar.usedWords & (~1 << (number >> 6));
  return words === 0 ? NO_LANE : 64 * ctz(words) + <u32>ctz(calendar.used[ctz(words)]);
}

/** The first lane that holds packets, or the first after `lane`. Unset if there is none. */
export function nextLane(calendar: Calendar, lane: Bucket = unset<Bucket>()): Bucket {
  const from = isSet(lane) ? numberOf(calendar, lane) + 1 : 0;
  const number = from === NO_LANE ? NO_LANE : usedFrom(calendar, from);
  return number === NO_LANE ? unset<Bucket>() : nth(calendar.lanes, number);
}

/** The time of the first packet. If finding it means reading more than `effort` packets, some time up to that. */
export function calendarDue(calendar: Calendar, effort: u32): Time {
  if (calendar.usedWords === 0) return NEVER;
  const lane = nextLane(calendar);
  if (mostIn(lane) - <u32>(addressOf(lane.limit) - addressOf(lane.tail)) / PACKET_BYTES > effort) {
    const low = <u64>(8 * (numberOf(calendar, lane) / WHEEL_LANES));
    return bucketStart(calendar, (bucketAt(calendar, lane.head.time) >> low) << low);
  }
  let due = NEVER;
  for (let sheet = sheetsOf(lane); isSet(sheet); sheet = sheet.next) {
    due = min(due, earliestOf(firstOn(sheet), countOn(sheet, lane.tail)));
  }
  return due;
}

/** Moves the cursor to `time`, before which no packet lies or will be added. Returns the lane of its bucket. */
export function calendarSeek(worker: Worker, calendar: Calendar, time: Time): Bucket {
  const bucket = bucketAt(calendar, time);
  const outer = laneOf(calendar, bucket);
  calendar.cursor = bucket;
  const lane = laneOf(calendar, bucket);
  if (outer === lane) return lane;
  const end = outer.tail;
  for (let sheet = detach(calendar, outer); isSet(sheet); sheet = freeSheet(worker, sheet)) {
    calendarAdd(worker, calendar, firstOn(sheet), countOn(sheet, end));
  }
  return lane;
}

/** For a detached sheet's packets: puts those from `end` on back, and closes the gaps. Returns how many are left. */
export function keepBefore(worker: Worker, calendar: Calendar, packets: Packet, count: u32, end: Time): u32 {
  const later = worker.merged;
  let kept: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    const early = <u32>(packet.time < end);
    copyPacket(nth(later, index - kept), packet);
    copyPacket(nth(packets, kept), packet);
    kept += early;
  }
  calendarAdd(worker, calendar, later, count - kept);
  return kept;
}
