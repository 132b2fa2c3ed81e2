// Timed messages for a device, which reads them in the order of (time, key). Unlike a channel, it has many senders.
//
// Senders only append, and the device sorts when it runs, a batch at a time. The messages lie in one run: in order from
// `head` to `fresh`, and as they came from there to `tail`. Those that would be costly to keep in order wait in a heap.
import { wake } from "./agenda";
import { allocateOrTrap, release } from "./heap";
import { copyMessage, isBefore, MESSAGE_BYTES, Message, messageAt, messagesBetween } from "./message";
import { heapDue, heapPop, heapPush, MessageHeap } from "./message-heap";
import { Node } from "./node";
import { addressOf, isSet, Span } from "./span";
import { NEVER, Time } from "./time";

const FIRST_BYTES: u32 = 8 * MESSAGE_BYTES;
/** Up to this many fresh messages are sorted by insertion alone. */
const FEW: u32 = 6;
/** Sorting may move this many messages for each fresh one, and FREE_MOVES more, before the heap takes over. */
const MOVES_EACH: u32 = 8;
const FREE_MOVES: u32 = 64;

@unmanaged
export class Inbox {
  /** The time of its earliest message. The shell starts it at NEVER. */
  due: Time;
  head: Message;
  fresh: Message;
  tail: Message;
  /** The block's last place, which is kept for the end mark. */
  limit: Message;
  block: usize;
  /** Allocated on first use. */
  heap: MessageHeap;
  padding0: v128;
  padding1: v128;
  /** Senders on other threads read it, so it has a cache line to itself. */
  owner: Node;
}

/** Room for sorting, which the inboxes of one worker share. All zeros is a new one. */
@unmanaged
export class Sorter {
  messages: Message;
  buckets: Span<u32>;
  capacity: u32;
}

/** @inline */
export function inboxDue(inbox: Inbox): Time {
  return inbox.due;
}

function makeRoom(inbox: Inbox): void {
  const used = <u32>(addressOf(inbox.tail) - addressOf(inbox.head));
  const had = inbox.block === 0 ? 0 : <u32>(addressOf(inbox.limit) - inbox.block) + MESSAGE_BYTES;
  const bytes = 2 * used < had ? had : max<u32>(2 * had, FIRST_BYTES);
  const block = bytes === had ? inbox.block : allocateOrTrap(bytes);
  memory.copy(block, addressOf(inbox.head), used);
  if (block !== inbox.block) release(inbox.block, had);
  inbox.fresh = changetype<Message>(block + addressOf(inbox.fresh) - addressOf(inbox.head));
  inbox.block = block;
  inbox.head = changetype<Message>(block);
  inbox.tail = changetype<Message>(block + used);
  inbox.limit = changetype<Message>(block + bytes - MESSAGE_BYTES);
}

/** @inline */
function append(inbox: Inbox): Message {
  if (inbox.tail === inbox.limit) makeRoom(inbox);
  const message = inbox.tail;
  inbox.tail = messageAt(message, 1);
  return message;
}

/** Adds a message, for the caller to fill in. On the owner's worker: from any other, use `post` in mail.ts. @inline */
export function inboxAdd(inbox: Inbox, time: Time): Message {
  if (time < inbox.due) {
    inbox.due = time;
    wake(inbox.owner, time);
  }
  const message = append(inbox);
  message.time = time;
  return message;
}

function growSorter(sorter: Sorter, count: u32): void {
  release(addressOf(sorter.messages), sorter.capacity * (MESSAGE_BYTES + 8));
  sorter.capacity = 2 * count;
  sorter.messages = changetype<Message>(allocateOrTrap(sorter.capacity * (MESSAGE_BYTES + 8)));
  sorter.buckets = changetype<Span<u32>>(addressOf(messageAt(sorter.messages, sorter.capacity)));
}

/** Copies messages to the sorter, nearly in order: a counting sort into up to two equal spans of time for each. */
function scatter(sorter: Sorter, first: Message, end: Message, earliest: Time, latest: Time): void {
  const buckets = sorter.buckets;
  const shift = max<i64>(0, clz<i64>(messagesBetween(first, end)) - clz(latest - earliest));
  const last = <u32>((latest - earliest) >> shift);
  for (let bucket: u32 = 0; bucket <= last; bucket += 4) v128.store(addressOf(buckets) + 4 * bucket, i32x4.splat(0));
  for (let each = first; each !== end; each = messageAt(each, 1)) {
    buckets[<u32>((each.time - earliest) >> shift)] += MESSAGE_BYTES;
  }
  for (let bucket: u32 = 0, place = <u32>addressOf(sorter.messages); bucket <= last; bucket++) {
    const bytes = buckets[bucket];
    buckets[bucket] = place;
    place += bytes;
  }
  for (let each = first; each !== end; each = messageAt(each, 1)) {
    const bucket = <u32>((each.time - earliest) >> shift);
    const place = buckets[bucket];
    buckets[bucket] = place + MESSAGE_BYTES;
    copyMessage(changetype<Message>(place), each);
  }
}

/** Fills the places from `fresh` on with the messages at `from`, by insertion. False if that took too many moves. */
function insert(inbox: Inbox, from: Message): bool {
  const head = inbox.head;
  const end = inbox.tail;
  let moves = <i32>(FREE_MOVES + MOVES_EACH * messagesBetween(inbox.fresh, end));
  for (let next = inbox.fresh; next !== end; next = messageAt(next, 1), from = messageAt(from, 1)) {
    const time = from.time;
    const key = from.key;
    const front = v128.load(addressOf(from));
    const back = v128.load(addressOf(from), 16);
    let place = next;
    for (; place !== head; place = messageAt(place, -1)) {
      if (!isBefore(time, key, messageAt(place, -1))) break;
      if (--moves < 0) break;
      copyMessage(place, messageAt(place, -1));
    }
    v128.store(addressOf(place), front);
    v128.store(addressOf(place), back, 16);
  }
  return moves >= 0;
}

/** Sorts many fresh messages, along with the older ones that they overtake. */
function sortBatch(inbox: Inbox, sorter: Sorter): bool {
  const end = inbox.tail;
  let first = inbox.fresh;
  let earliest = NEVER;
  let latest: Time = 0;
  for (let each = first; each !== end; each = messageAt(each, 1)) {
    earliest = min(earliest, each.time);
    latest = max(latest, each.time);
  }
  let moves = FREE_MOVES + MOVES_EACH * messagesBetween(first, end);
  for (; first !== inbox.head && messageAt(first, -1).time >= earliest; first = messageAt(first, -1)) {
    if (moves-- === 0) return false;
    latest = max(latest, messageAt(first, -1).time);
  }
  if (messagesBetween(first, end) > sorter.capacity) growSorter(sorter, messagesBetween(first, end));
  scatter(sorter, first, end, earliest, latest);
  inbox.fresh = first;
  return insert(inbox, sorter.messages);
}

/** Moves the heap's messages before `horizon` to the tail. */
function recall(inbox: Inbox, horizon: Time): void {
  while (heapDue(inbox.heap) < horizon) heapPop(inbox.heap, append(inbox));
}

function sortByHeap(inbox: Inbox, horizon: Time): void {
  if (!isSet(inbox.heap)) inbox.heap = changetype<MessageHeap>(allocateOrTrap(offsetof<MessageHeap>()));
  for (let each = inbox.head; each !== inbox.tail; each = messageAt(each, 1)) heapPush(inbox.heap, each);
  inbox.tail = inbox.head;
  recall(inbox, horizon);
}

function sort(inbox: Inbox, sorter: Sorter, horizon: Time): void {
  if (isSet(inbox.heap)) recall(inbox, horizon);
  const few = messagesBetween(inbox.fresh, inbox.tail) <= FEW;
  if (!(few ? insert(inbox, inbox.fresh) : sortBatch(inbox, sorter))) sortByHeap(inbox, horizon);
}

/** Whether the fresh messages are few, and came in order. @inline */
function isInOrder(inbox: Inbox): bool {
  const end = inbox.tail;
  let each = inbox.fresh;
  if (messagesBetween(each, end) > FEW) return false;
  if (each === inbox.head && each !== end) each = messageAt(each, 1);
  while (each !== end && messageAt(each, -1).time < each.time) each = messageAt(each, 1);
  return each === end;
}

/**
 * Returns the earliest message. All those before `horizon` follow it in order, and then one that is not before it, if
 * only an end mark. Nothing may be added until `inboxClose`.
 * @inline
 */
export function inboxOpen(inbox: Inbox, sorter: Sorter, horizon: Time): Message {
  if (inbox.block === 0) makeRoom(inbox);
  if (isSet(inbox.heap) || !isInOrder(inbox)) sort(inbox, sorter, horizon);
  inbox.tail.time = NEVER;
  return inbox.head;
}

/** Removes the messages before `next`. @inline */
export function inboxClose(inbox: Inbox, next: Message): void {
  inbox.due = isSet(inbox.heap) ? min(next.time, heapDue(inbox.heap)) : next.time;
  const empty = next === inbox.tail;
  const start = changetype<Message>(inbox.block);
  inbox.head = select<Message>(start, next, empty);
  inbox.tail = select<Message>(start, inbox.tail, empty);
  inbox.fresh = inbox.tail;
}

export function inboxLength(inbox: Inbox): u32 {
  return messagesBetween(inbox.head, inbox.tail) + (isSet(inbox.heap) ? inbox.heap.count : 0);
}

/** For visiting all messages, in no order. */
export function inboxPeek(inbox: Inbox, index: u32): Message {
  const inRun = messagesBetween(inbox.head, inbox.tail);
  return index < inRun ? messageAt(inbox.head, index) : messageAt(inbox.heap.messages, index - inRun);
}
