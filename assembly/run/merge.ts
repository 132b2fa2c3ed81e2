// Merges a node's inputs by time into vectors for its pipeline.
import { switchBackbone } from "../bridge/backbone";
import { Bridge } from "../bridge/bridge";
import { switchLearning } from "../bridge/learning";
import { Channel, channelDue, channelReady, channelTake } from "../core/channel";
import { Node, NodeKind } from "../core/node";
import { copyPacket, Packet, VECTOR_SIZE } from "../core/packet";
import { nth, Span } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { routeVector } from "../forward/pipeline";
import { Router } from "../forward/router";
import { Host, sendFromHost } from "../link/host";

function runPipeline(worker: Worker, node: Node, packets: Packet, count: u32): void {
  worker.effort += count;
  if (node.kind === NodeKind.Router) routeVector(worker, changetype<Router>(node), packets, count);
  else if (node.kind === NodeKind.Host) sendFromHost(worker, changetype<Host>(node), packets, count);
  else if (changetype<Bridge>(node).learning) switchLearning(worker, changetype<Bridge>(node), packets, count);
  else switchBackbone(worker, changetype<Bridge>(node), packets, count);
}

/** @inline */
function comesFirst(a: Channel, b: Channel): u32 {
  return <u32>(a.head.time < b.head.time) | (<u32>(a.head.time === b.head.time) & <u32>(a.rank < b.rank));
}

/** @inline */
function siftDown(heap: Span<Channel>, size: u32, place: u32): void {
  const channel = heap[place];
  for (let child: u32 = 2 * place + 1; child < size; child = 2 * place + 1) {
    if (child + 1 < size) child += comesFirst(heap[child + 1], heap[child]);
    if (!comesFirst(heap[child], channel)) break;
    heap[place] = heap[child];
    place = child;
  }
  heap[place] = channel;
}

/** Merges until only one of the `size` channels in `node.merging` has packets before the horizon. */
function mergeSeveral(worker: Worker, node: Node, size: u32, horizon: Time): void {
  const heap = node.merging;
  for (let place = size >> 1; place > 0; place--) siftDown(heap, size, place - 1);
  while (size > 1) {
    let count: u32 = 0;
    while (count < VECTOR_SIZE && size > 1) {
      const first = heap[0];
      copyPacket(nth(worker.merged, count++), channelTake(worker, first, 1));
      if (channelDue(first) >= horizon) heap[0] = heap[--size];
      siftDown(heap, size, 0);
    }
    runPipeline(worker, node, worker.merged, count);
  }
}

/** Passes every packet that arrives before the horizon through the node's pipeline. */
export function runInputs(worker: Worker, node: Node, horizon: Time): void {
  let ready: u32 = 0;
  for (let index: u32 = 0; index < node.inputCount; index++) {
    const channel = node.inputs[index];
    if (channelDue(channel) < horizon) node.merging[ready++] = channel;
  }
  if (ready === 0) return;
  if (ready > 1) mergeSeveral(worker, node, ready, horizon);
  const last = node.merging[0];
  for (let count = channelReady(last, horizon); count > 0; count = channelReady(last, horizon)) {
    runPipeline(worker, node, channelTake(worker, last, count), count);
  }
}
