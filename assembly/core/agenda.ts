// A worker's nodes, in a binary heap by their next event.
import { Node } from "./node";
import { NEVER, Time } from "./time";
import { Worker } from "./world";

/** Makes sure that a node runs at `time`. Call it on the node's own worker, or between windows. @inline */
export function wake(node: Node, time: Time): void {
  if (time < node.due) moveUp(node, time);
}

/** @inline */
function put(worker: Worker, place: u32, node: Node, due: Time): void {
  worker.agenda[place] = node;
  worker.dues[place] = due;
  node.place = place;
}

function moveUp(node: Node, time: Time): void {
  const worker = node.worker;
  let place = node.place;
  for (let parent = (place - 1) >> 1; place > 0 && worker.dues[parent] > time; parent = (place - 1) >> 1) {
    put(worker, place, worker.agenda[parent], worker.dues[parent]);
    place = parent;
  }
  put(worker, place, node, time);
  node.due = time;
}

/** Sets a node's next event to a time no earlier than its present one. */
export function postpone(worker: Worker, node: Node, time: Time): void {
  const dues = worker.dues;
  const count = worker.nodeCount;
  let place = node.place;
  for (let child: u32 = 2 * place + 1; child < count; child = 2 * place + 1) {
    if (child + 1 < count) child += <u32>(dues[child + 1] < dues[child]);
    if (dues[child] >= time) break;
    put(worker, place, worker.agenda[child], dues[child]);
    place = child;
  }
  put(worker, place, node, time);
  node.due = time;
}

/** @inline */
export function nextDue(worker: Worker): Time {
  return worker.nodeCount === 0 ? NEVER : worker.dues[0];
}
