import { Agenda, nextDue } from "./agenda";
import { Outlet } from "./outlet";
import { Time } from "./time";

/** One part of the network. Any worker may run it in a window, but only one. */
@unmanaged
export class Partition {
  index: u32;
  /** Nodes that wait for no other, such as hosts that send. Each runs before the nodes that it feeds need it. */
  leading: Agenda;
  /** Nodes that keep pace with each other, by their lookaheads. */
  paced: Agenda;
  /** The cores of stars. They hear only from paced nodes, so the two kinds take turns, each a round trip at a time. */
  hubs: Agenda;
  /** The least `hubDelay` of its nodes. */
  hubDelay: Time;
  /** Nodes for which no other waits, such as hosts that receive. Each runs once packets have had time to gather. */
  trailing: Agenda;
  /** How long that is. */
  patience: Time;
  punts: Outlet;
  events: Outlet;
}

/** The next event that can cause another. @inline */
export function nextCause(partition: Partition): Time {
  return min(min(nextDue(partition.leading), nextDue(partition.paced)), nextDue(partition.hubs));
}
