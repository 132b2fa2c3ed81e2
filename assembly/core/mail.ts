// Packets and messages between partitions. What one window posts, the receiver collects at the start of the next, while
// senders fill the other set of mailboxes. The handover between windows is the only synchronization.
import { wake } from "./agenda";
import { Calendar, calendarAdd, earliestOf } from "./calendar";
import { Channel, channelLength, channelReserve, channelSkip, returnBlock } from "./channel";
import { allocateOrTrap, release } from "./heap";
import { Inbox, inboxAdd } from "./inbox";
import { copyMessage, Message } from "./message";
import { PACKET_BYTES, Packet } from "./packet";
import { Partition } from "./partition";
import { addressOf, isSet, nth, unset } from "./span";
import { Time } from "./time";
import { Worker } from "./world";

@unmanaged
export class Mailbox {
  block: usize;
  capacity: u32;
  used: u32;
  padding0: v128;
  padding1: v128;
  padding2: v128;
}

/** Followed by `count` packets that lay in a stand-in, or, if `count` is 0, by one message for an inbox. */
@unmanaged
class Letter {
  /** The Channel, Calendar or Inbox. */
  to: usize;
  count: u16;
  toCalendar: bool;
  /** Of the earliest packet. */
  time: Time;
}

const MOST_IN_LETTER: u32 = 0xffff;

/** @inline */
function mailbox(from: Worker, to: Partition, window: u32): Mailbox {
  return nth(from.outboxes, 2 * to.index + (window & 1));
}

function grow(box: Mailbox, bytes: u32): void {
  const capacity = 2 * (box.used + bytes);
  const block = allocateOrTrap(capacity);
  memory.copy(block, box.block, box.used);
  release(box.block, box.capacity);
  box.block = block;
  box.capacity = capacity;
}

/** @inline */
function contentOf(letter: Letter): Packet {
  return changetype<Packet>(nth(letter, 1));
}

/** @inline */
function addLetter(from: Worker, to: Partition, address: usize, count: u32, time: Time): Letter {
  const box = mailbox(from, to, from.world.window);
  const bytes = <u32>offsetof<Letter>() + max<u32>(count, 1) * PACKET_BYTES;
  if (box.used + bytes > box.capacity) grow(box, bytes);
  const letter = changetype<Letter>(box.block + box.used);
  box.used += bytes;
  letter.to = address;
  letter.count = <u16>count;
  letter.time = time;
  from.earliest = min(from.earliest, time);
  return letter;
}

function postAfar(worker: Worker, inbox: Inbox, time: Time): Message {
  const message = changetype<Message>(contentOf(addLetter(worker, inbox.owner.partition, addressOf(inbox), 0, time)));
  message.time = time;
  return message;
}

/** Sends a message to a device of any partition, for the caller to fill in. `time` must respect its node's lookahead. @inline */
export function post(worker: Worker, inbox: Inbox, time: Time): Message {
  return inbox.owner.partition === worker.partition ? inboxAdd(inbox, time) : postAfar(worker, inbox, time);
}

/** Gives packets to the cluster that owns a calendar. `earliest` is the least of their times. @inline */
export function file(worker: Worker, calendar: Calendar, packets: Packet, count: u32, earliest: Time): void {
  calendarAdd(worker, calendar, packets, count);
  wake(calendar.owner, earliest);
}

function postPackets(worker: Worker, standIn: Channel, count: u32): void {
  const packets = standIn.head;
  const calendar = standIn.calendar;
  const toCalendar = isSet(calendar);
  const to = toCalendar ? calendar.owner.partition : standIn.target.owner.partition;
  const earliest = toCalendar ? earliestOf(packets, count) : packets.time;
  if (to === worker.partition) {
    file(worker, calendar, packets, count, earliest);
  } else {
    const letter = addLetter(worker, to, toCalendar ? addressOf(calendar) : addressOf(standIn.target), count, earliest);
    letter.toCalendar = toCalendar;
    memory.copy(addressOf(contentOf(letter)), addressOf(packets), count * PACKET_BYTES);
  }
  channelSkip(standIn, count);
}

/** Passes on what a step left in stand-ins. */
export function postStaged(worker: Worker): void {
  for (let standIn = worker.staged; isSet(standIn); standIn = standIn.nextStaged) {
    while (standIn.head !== standIn.tail) postPackets(worker, standIn, min(channelLength(standIn), MOST_IN_LETTER));
    returnBlock(worker, standIn);
  }
  worker.staged = unset<Channel>();
}

function open(worker: Worker, box: Mailbox): void {
  const end = box.block + box.used;
  for (let at = box.block; at < end; ) {
    const letter = changetype<Letter>(at);
    const count: u32 = letter.count;
    if (count === 0) {
      copyMessage(inboxAdd(changetype<Inbox>(letter.to), letter.time), changetype<Message>(contentOf(letter)));
    } else if (letter.toCalendar) {
      file(worker, changetype<Calendar>(letter.to), contentOf(letter), count, letter.time);
    } else {
      const channel = changetype<Channel>(letter.to);
      const tail = channelReserve(worker, channel, count, letter.time);
      memory.copy(addressOf(tail), addressOf(contentOf(letter)), count * PACKET_BYTES);
      channel.tail = nth(tail, count);
    }
    at = addressOf(nth(contentOf(letter), max<u32>(count, 1)));
  }
  box.used = 0;
}

/** Takes in what was posted to a partition during `window`. */
export function collectMail(worker: Worker, partition: Partition, window: u32): void {
  const world = worker.world;
  for (let index: u32 = 0; index < world.workerCount; index++) {
    const box = mailbox(world.workers[index], partition, window);
    if (box.used !== 0) open(worker, box);
  }
}
