import { copyPacket, PACKET_BYTES, Packet } from "./packet";
import { addressOf } from "./span";
import { Time } from "./time";

/** The start of a message to a device. A subclass names the rest of its MESSAGE_BYTES. */
@unmanaged
export class Message {
  time: Time;
  /** Orders messages with one time. Where their order matters, their keys must differ. */
  key: u32;
}

export const MESSAGE_BYTES: u32 = PACKET_BYTES;

/** @inline */
export function messageAt(first: Message, index: i32): Message {
  return changetype<Message>(addressOf(first) + index * MESSAGE_BYTES);
}

/** @inline */
export function messagesBetween(first: Message, end: Message): u32 {
  return <u32>(addressOf(end) - addressOf(first)) / MESSAGE_BYTES;
}

/** @inline */
export function isBefore(time: Time, key: u32, other: Message): bool {
  return time < other.time + <Time>(key < other.key);
}

/** @inline */
export function copyMessage(to: Message, from: Message): void {
  copyPacket(changetype<Packet>(to), changetype<Packet>(from));
}
