import { Packet } from "./packet";

/** Where packets are appended: a channel, or a bucket of a calendar. When `tail` is at `limit`, its owner makes room. */
@unmanaged
export class Lane {
  head: Packet;
  tail: Packet;
  limit: Packet;
}
