// Nodes in a binary heap by their next event.
import { Node } from "./node";
import { Span } from "./span";
import { NEVER, Time } from "./time";

@unmanaged
export class Agenda {
  nodes: Span<Node>;
  /** A copy of each node's `due`, so that sifting reads no node. The first is NEVER if there is no node. */
  dues: Span<Time>;
  count: u32;
}

/** Makes sure that a node runs at `time`. Call it while the node's partition runs, or between windows. @inline */
export function wake(node: Node, time: Time): void {
  if (time < node.due) moveUp(node, time);
}

/** @inline */
function put(agenda: Agenda, place: u32, node: Node, due: Time): void {
  agenda.nodes[place] = node;
  agenda.dues[place] = due;
  node.place = place;
}

function moveUp(node: Node, time: Time): void {
  const agenda = node.agenda;
  let place = node.place;
  for (let parent = (place - 1) >> 1; place > 0 && agenda.dues[parent] > time; parent = (place - 1) >> 1) {
    put(agenda, place, agenda.nodes[parent], agenda.dues[parent]);
    place = parent;
  }
  put(agenda, place, node, time);
  node.due = time;
}

/** Sets a node's next event to a time no earlier than its present one. */
export function postpone(node: Node, time: Time): void {
  const agenda = node.agenda;
  const dues = agenda.dues;
  const count = agenda.count;
  let place = node.place;
  for (let child: u32 = 2 * place + 1; child < count; child = 2 * place + 1) {
    if (child + 1 < count) child += <u32>(dues[child + 1] < dues[child]);
    if (dues[child] >= time) break;
    put(agenda, place, agenda.nodes[child], dues[child]);
    place = child;
  }
  put(agenda, place, node, time);
  node.due = time;
}

/** Adds a node that has no event yet. The agenda must have room. */
export function enroll(agenda: Agenda, node: Node): void {
  node.agenda = agenda;
  node.due = NEVER;
  put(agenda, agenda.count++, node, NEVER);
}

/** @inline */
export function nextDue(agenda: Agenda): Time {
  return agenda.dues[0];
}
