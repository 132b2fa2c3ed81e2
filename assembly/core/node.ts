import { Channel } from "./channel";
import { Inbox } from "./inbox";
import { Span } from "./span";
import { Time } from "./time";
import { Worker } from "./world";

/** Says which pipeline takes the packets of the node's inputs. */
export const enum NodeKind {
  /** Has only devices, like the core of a star. */
  Plain,
  Host,
  Router,
  Bridge,
}

/** The unit that a worker schedules. Its state belongs to that worker alone. */
@unmanaged
export class Node {
  /** The time of its next event. */
  due: Time;
  /** Nothing that another node does at time t reaches this one before t + lookahead. Above zero. */
  lookahead: Time;
  worker: Worker;
  /** Optional: a node of the same worker that frees what this one allocates. It runs just before, so that is warm. */
  partner: Node;
  /** Its place in the worker's agenda. */
  place: u32;
  id: u32;
  kind: u32;
  /** The channels that the pipeline merges. Of packets with one time, the earlier input's go first. */
  inputs: Span<Channel>;
  inputCount: u32;
  /** Room for the merge: as long as `inputs`. */
  merging: Span<Channel>;
  /** Devices that fill an input, and run before the pipeline. */
  feeders: Device;
  /** Devices that run after the pipeline, in order. */
  drains: Device;
  /** Of users' packets, by Drop. Allocated on first use. */
  drops: Span<u64>;
}

export const enum DeviceKind {
  Source,
  Sink,
  LinkQueue,
  /** This and all higher kinds belong to fabric/. */
  Fabric = 16,
}

/**
 * A part of a node that has events of its own. It is run whenever its `due`, its inbox's first message or, for a
 * drain, its channel's first packet lies before the horizon, and must then do all that is before the horizon.
 *
 * A feeder may instead stop early, once its channel holds a vector, and leave in `due` the time that it reached:
 * it must never add a packet before the earlier of `due` and its next message.
 */
@unmanaged
export class Device {
  /** Its next event of its own, or NEVER. */
  due: Time;
  kind: u32;
  next: Device;
  node: Node;
  /** What a feeder fills or a drain empties. Optional. */
  channel: Channel;
  /** Optional. */
  inbox: Inbox;
}
