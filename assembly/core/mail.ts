// Packets and messages between workers. What one window posts, the receiver collects at the start of the next, while
// senders fill the other set of mailboxes. The handover between windows is the only synchronization.
import { Channel, channelLength, channelReserve, channelSkip } from "./channel";
import { allocateOrTrap, release } from "./heap";
import { Inbox, inboxAdd } from "./inbox";
import { copyMessage, Message } from "./message";
import { PACKET_BYTES, Packet } from "./packet";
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

/** Followed by `count` packets for a channel, or, if `count` is 0, by one message for an inbox. */
@unmanaged
class Letter {
  to: usize;
  count: u32;
}

/** @inline */
function mailbox(from: Worker, to: Worker, window: u32): Mailbox {
  return nth(from.outboxes, (window & 1) * from.world.workerCount + to.index);
}

function grow(box: Mailbox, bytes: u32): void {
  const capacity = 2 * (box.used + bytes);
  const block = allocateOrTrap(capacity);
  memory.copy(block, box.block, box.used);
  release(box.block, box.capacity);
  box.block = block;
  box.capacity = capacity;
}

/** Returns the place for the letter's content. @inline */
function addLetter(from: Worker, to: Worker, address: usize, count: u32, time: Time): usize {
  const box = mailbox(from, to, from.world.window);
  const bytes = <u32>offsetof<Letter>() + max<u32>(count, 1) * PACKET_BYTES;
  if (box.used + bytes > box.capacity) grow(box, bytes);
  const letter = changetype<Letter>(box.block + box.used);
  box.used += bytes;
  letter.to = address;
  letter.count = count;
  from.earliestMail = min(from.earliestMail, time);
  return addressOf(letter) + offsetof<Letter>();
}

function postAfar(worker: Worker, inbox: Inbox, time: Time): Message {
  const message = changetype<Message>(addLetter(worker, inbox.owner.worker, addressOf(inbox), 0, time));
  message.time = time;
  return message;
}

/** Sends a message to a device of any worker, for the caller to fill in. `time` must respect its node's lookahead. @inline */
export function post(worker: Worker, inbox: Inbox, time: Time): Message {
  return inbox.owner.worker === worker ? inboxAdd(inbox, time) : postAfar(worker, inbox, time);
}

/** Posts what the window left in stand-in channels. */
export function postStaged(worker: Worker): void {
  for (let channel = worker.staged; isSet(channel); channel = channel.nextStaged) {
    const target = channel.target;
    const count = channelLength(channel);
    const content = addLetter(worker, target.owner.worker, addressOf(target), count, channel.head.time);
    memory.copy(content, addressOf(channel.head), count * PACKET_BYTES);
    channelSkip(channel, count);
  }
  worker.staged = unset<Channel>();
}

function open(worker: Worker, box: Mailbox): void {
  for (let at = box.block; at < box.block + box.used; ) {
    const letter = changetype<Letter>(at);
    at += offsetof<Letter>();
    if (letter.count === 0) {
      const message = changetype<Message>(at);
      copyMessage(inboxAdd(changetype<Inbox>(letter.to), message.time), message);
    } else {
      const channel = changetype<Channel>(letter.to);
      const tail = channelReserve(worker, channel, letter.count, changetype<Packet>(at).time);
      memory.copy(addressOf(tail), at, letter.count * PACKET_BYTES);
      channel.tail = nth(tail, letter.count);
    }
    at += max<u32>(letter.count, 1) * PACKET_BYTES;
  }
  box.used = 0;
}

/** Takes in what was posted to a worker during `window`. */
export function collectMail(worker: Worker, window: u32): void {
  const world = worker.world;
  for (let index: u32 = 0; index < world.workerCount; index++) {
    const box = mailbox(world.workers[index], worker, window);
    if (box.used !== 0) open(worker, box);
  }
}
