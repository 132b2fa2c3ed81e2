// A worker's nodes, in a binary heap by their next event.
import { Node } from "./node";
import { NEVER, Time } from "./time";
import { Worker } from "./world";

/** Makes sure that a node runs at `time`. Call it on the node's own worker, or between windows. @inline */
export function wake(node: Node, time: Time): void {
  if (time < node.due) moveUp(node, time);
}

function moveUp(node: Node, time: Time): void {
  const agenda = node.worker.agenda;
  let place = node.place;
  while (place > 0) {
    const parent = agenda[(place - 1) >> 1];
    if (parent.due <= time) break;
    agenda[place] = parent;
    parent.place = place;
    place = (place - 1) >> 1;
  }
  agenda[place] = node;
  node.place = place;
  node.due = time;
}

/** Sets a node's next event to a time no earlier than its present one. */
export function postpone(worker: Worker, node: Node, time: Time): void {
  const agenda = worker.agenda;
  const count = worker.nodeCount;
  let place = node.place;
  for (let child: u32 = 2 * place + 1; child < count; child = 2 * place + 1) {
    if (child + 1 < count) child += <u32>(agenda[child + 1].due < agenda[child].due);
    const earlier = agenda[child];
    if (earlier.due >= time) break;
    agenda[place] = earlier;
    earlier.place = place;
    place = child;
  }
  agenda[place] = node;
  node.place = place;
  node.due = time;
}

/** @inline */
export function nextDue(worker: Worker): Time {
  return worker.nodeCount === 0 ? NEVER : worker.agenda[0].due;
}
