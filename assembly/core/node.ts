import { Agenda } from "./agenda";
import { Channel } from "./channel";
import { Footprint } from "./footprint";
import { Inbox } from "./inbox";
import { Partition } from "./partition";
import { Span } from "./span";
import { Tally } from "./tally";
import { Time } from "./time";

/** Says which pipeline takes the packets of the node's inputs. */
export const enum NodeKind {
  /** Has only devices, like the core of a star. */
  Plain,
  Host,
  Router,
  Bridge,
  /** Stands for many routers: see cluster/. */
  Cluster,
}

/** The unit that a partition schedules. Its state belongs to that partition alone. */
@unmanaged
export class Node {
  /** The time of its next event. */
  due: Time;
  /** How far it runs at once. No paced node's event at time t reaches it before t + lookahead. Above zero. */
  lookahead: Time;
  /** The same for a hub's event. */
  hubDelay: Time;
  /** If it `feedsAhead`: its pipeline has taken all packets before this time. */
  fed: Time;
  /** The effort of its steps so far, and their number. */
  work: u64;
  steps: u64;
  /** Made on first use. */
  footprint: Footprint;
  /** The low bits of all effort so far, as of its last step. */
  steppedAt: u32;
  agenda: Agenda;
  /** Its place in the agenda. */
  place: u32;
  /** Senders on other threads read it, so it lies past the first cache line, which every step writes. */
  partition: Partition;
  /** Optional: a trailing node that frees what this one allocates. It runs just before, so that is warm. */
  partner: Node;
  /** Optional: the cluster that runs its pipeline and its drains. */
  cluster: Node;
  id: u32;
  kind: u32;
  /** No other node reaches its pipeline, which may so take a full vector however short the steps of its drains are. */
  feedsAhead: bool;
  /** The channels that the pipeline merges. Of packets with one time, the earlier input's go first. */
  inputs: Span<Channel>;
  inputCount: u32;
  /** Room for the merge: as long as `inputs`. */
  merging: Span<Channel>;
  /** Devices that fill an input, and run before the pipeline. */
  feeders: Device;
  /** Devices that run after the pipeline, in order. */
  drains: Device;
  /** Of users' packets, by flow * DROP_SLOTS + Drop. Allocated on first use. */
  drops: Tally;
}

export const enum DeviceKind {
  Source,
  Sink,
  LinkQueue,
  Stack,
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
