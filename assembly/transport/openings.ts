// When connections open: at their planned starts, or once the connections that their barrier waits for have completed.
import { lock, unlock } from "../core/heap";
import { inboxClose } from "../core/inbox";
import { post } from "../core/mail";
import { messageAt } from "../core/message";
import { heapPush } from "../core/message-heap";
import { addressOf, nth, Span, unset } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { Barrier, END_OF_LIST, Opening, Stack, Transport } from "./connection";
import { findDue } from "./timers";

/** @inline */
function describe(opening: Opening, transport: Transport, index: u32, rest: Span<u32>): Opening {
  opening.time = nth(transport.connections, index).start;
  opening.key = transport.firstKey + index;
  opening.transport = transport;
  opening.rest = rest;
  return opening;
}

function plan(worker: Worker, stack: Stack, transport: Transport, index: u32, rest: Span<u32>): void {
  heapPush(stack.openings, describe(changetype<Opening>(worker.merged), transport, index, rest));
  findDue(stack);
}

/** Has a stack open the connections of a list in turn. Only the next of them takes room in its heap. */
export function planOpenings(worker: Worker, stack: Stack, transport: Transport, list: Span<u32>): void {
  if (list[0] !== END_OF_LIST) plan(worker, stack, transport, list[0], changetype<Span<u32>>(addressOf(list) + 4));
}

/** Moves what other stacks have posted to the heap, which puts it in order. */
export function takePosted(stack: Stack): void {
  const inbox = stack.inbox;
  for (let each = inbox.head; each !== inbox.tail; each = messageAt(each, 1)) heapPush(stack.openings, each);
  inbox.tail.time = NEVER;
  inboxClose(inbox, inbox.tail);
  findDue(stack);
}

/** Counts a completion. Whichever stack counts the last one, on any thread, the barrier opens at the same time. */
export function signal(worker: Worker, stack: Stack, transport: Transport, barrier: Barrier, now: Time): void {
  lock(addressOf(barrier) + offsetof<Barrier>("lock"));
  barrier.latest = max(barrier.latest, now);
  const opens = --barrier.remaining === 0;
  unlock(addressOf(barrier) + offsetof<Barrier>("lock"));
  for (let place: u32 = 0; opens && place < barrier.waiterCount; place++) {
    const index = <u32>nth(barrier.waiters, place).index;
    const connection = nth(transport.connections, index);
    connection.start = barrier.latest + barrier.delay + nth(barrier.waiters, place).wait;
    if (barrier.delay === 0) {
      plan(worker, stack, transport, index, unset<Span<u32>>());
    } else {
      const opening = changetype<Opening>(post(worker, connection.source.stack.inbox, connection.start));
      describe(opening, transport, index, unset<Span<u32>>());
    }
  }
}
