// A binary heap of messages by (time, key).
import { allocateOrTrap, release } from "./heap";
import { copyMessage, isBefore, MESSAGE_BYTES, Message, messageAt } from "./message";
import { addressOf } from "./span";
import { NEVER, Time } from "./time";

/** All zeros is an empty one. */
@unmanaged
export class MessageHeap {
  messages: Message;
  count: u32;
  capacity: u32;
}

/** @inline */
export function heapDue(heap: MessageHeap): Time {
  return heap.count === 0 ? NEVER : heap.messages.time;
}

/** @inline */
function precedes(one: Message, other: Message): bool {
  return isBefore(one.time, one.key, other);
}

function grow(heap: MessageHeap): void {
  const capacity = max<u32>(8, 2 * heap.capacity);
  const messages = allocateOrTrap(capacity * MESSAGE_BYTES);
  memory.copy(messages, addressOf(heap.messages), heap.count * MESSAGE_BYTES);
  release(addressOf(heap.messages), heap.capacity * MESSAGE_BYTES);
  heap.messages = changetype<Message>(messages);
  heap.capacity = capacity;
}

export function heapPush(heap: MessageHeap, message: Message): void {
  if (heap.count === heap.capacity) grow(heap);
  const messages = heap.messages;
  let place = heap.count++;
  while (place > 0 && precedes(message, messageAt(messages, (place - 1) >> 1))) {
    copyMessage(messageAt(messages, place), messageAt(messages, (place - 1) >> 1));
    place = (place - 1) >> 1;
  }
  copyMessage(messageAt(messages, place), message);
}

/** Moves the earliest message to `to`. */
export function heapPop(heap: MessageHeap, to: Message): void {
  const messages = heap.messages;
  const count = --heap.count;
  const last = messageAt(messages, count);
  copyMessage(to, messages);
  let place: u32 = 0;
  for (let child: u32 = 1; child < count; child = 2 * place + 1) {
    if (child + 1 < count) child += <u32>precedes(messageAt(messages, child + 1), messageAt(messages, child));
    if (!precedes(messageAt(messages, child), last)) break;
    copyMessage(messageAt(messages, place), messageAt(messages, child));
    place = child;
  }
  copyMessage(messageAt(messages, place), last);
}
