// Timed messages for a device, in a binary heap by (time, key). Unlike a channel, it has many senders.
import { wake } from "./agenda";
import { allocateOrTrap, release } from "./heap";
import { Node } from "./node";
import { copyPacket, PACKET_BYTES, Packet } from "./packet";
import { addressOf, nth } from "./span";
import { NEVER, Time } from "./time";

/** The start of a message. A message is PACKET_BYTES long; a subclass names the rest. */
@unmanaged
export class Message {
  time: Time;
  /** Orders messages with one time. Where their order matters, their keys must differ. */
  key: u32;
}

@unmanaged
export class Inbox {
  owner: Node;
  heap: Packet;
  count: u32;
  capacity: u32;
}

/** Number 0 is the earliest; the others are in no order. @inline */
export function messageAt(inbox: Inbox, index: u32): Message {
  return changetype<Message>(nth(inbox.heap, index));
}

/** @inline */
export function inboxDue(inbox: Inbox): Time {
  return inbox.count === 0 ? NEVER : messageAt(inbox, 0).time;
}

/** @inline */
function isBefore(a: Message, b: Message): u32 {
  return <u32>(a.time < b.time) | (<u32>(a.time === b.time) & <u32>(a.key < b.key));
}

/** @inline */
export function copyMessage(to: Message, from: Message): void {
  copyPacket(changetype<Packet>(to), changetype<Packet>(from));
}

function grow(inbox: Inbox): void {
  const capacity = max<u32>(8, 2 * inbox.capacity);
  const heap = allocateOrTrap(capacity * PACKET_BYTES);
  memory.copy(heap, addressOf(inbox.heap), inbox.count * PACKET_BYTES);
  release(addressOf(inbox.heap), inbox.capacity * PACKET_BYTES);
  inbox.heap = changetype<Packet>(heap);
  inbox.capacity = capacity;
}

/** On the owner's worker. From any other, use `post` in mail.ts. */
export function inboxAdd(inbox: Inbox, message: Message): void {
  if (inbox.count === inbox.capacity) grow(inbox);
  let place = inbox.count++;
  while (place > 0 && isBefore(message, messageAt(inbox, (place - 1) >> 1))) {
    copyMessage(messageAt(inbox, place), messageAt(inbox, (place - 1) >> 1));
    place = (place - 1) >> 1;
  }
  copyMessage(messageAt(inbox, place), message);
  wake(inbox.owner, message.time);
}

/** Moves the earliest message to `to`. */
export function inboxTake(inbox: Inbox, to: Message): void {
  copyMessage(to, messageAt(inbox, 0));
  const count = --inbox.count;
  const last = messageAt(inbox, count);
  let place: u32 = 0;
  for (let child: u32 = 1; child < count; child = 2 * place + 1) {
    if (child + 1 < count) child += isBefore(messageAt(inbox, child + 1), messageAt(inbox, child));
    if (!isBefore(messageAt(inbox, child), last)) break;
    copyMessage(messageAt(inbox, place), messageAt(inbox, child));
    place = child;
  }
  copyMessage(messageAt(inbox, place), last);
}
