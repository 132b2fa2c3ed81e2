// Running one partition through a window.
import { Cluster } from "../cluster/cluster";
import { runCluster } from "../cluster/run";
import { Agenda, nextDue, postpone } from "../core/agenda";
import { collectMail, postStaged } from "../core/mail";
import { Node, NodeKind } from "../core/node";
import { nextCause, Partition } from "../core/partition";
import { ringPublish } from "../core/ring";
import { isSet } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { nodeDue, stepNode } from "./step";

const EFFORT_PER_STEP: u32 = 4;

function runNode(worker: Worker, node: Node, horizon: Time): void {
  const before = worker.effort;
  if (node.kind === NodeKind.Cluster) runCluster(worker, changetype<Cluster>(node), horizon);
  else stepNode(worker, node, horizon);
  postpone(node, nodeDue(node));
  if (isSet(worker.staged)) postStaged(worker);
  worker.effort += EFFORT_PER_STEP;
  node.work += worker.effort - before;
  node.steps++;
}

/** Runs the first leading node up to `needed`, or further if that gives it longer vectors. @inline */
function lead(worker: Worker, leading: Agenda, needed: Time): void {
  const node = leading.nodes[0];
  runNode(worker, node, max(needed, min(worker.world.roundEnd, node.due + node.lookahead)));
}

/** Runs the trailing nodes that were due before `time`. Each takes all that it has, since nothing can change that. @inline */
function trail(worker: Worker, trailing: Agenda, time: Time): void {
  while (nextDue(trailing) < time) runNode(worker, trailing.nodes[0], worker.world.roundEnd);
}

/** Runs the first paced node as far as is safe, and before it whatever leads up to that. @inline */
function pace(worker: Worker, partition: Partition, end: Time): void {
  const node = partition.paced.nodes[0];
  const horizon = min(end, node.due + node.lookahead);
  while (nextDue(partition.leading) < horizon) lead(worker, partition.leading, horizon);
  if (isSet(node.partner)) {
    const reach = min(horizon, node.due + node.partner.lookahead);
    if (node.partner.due < reach) runNode(worker, node.partner, reach);
  }
  runNode(worker, node, horizon);
}

export function runWindow(worker: Worker, partition: Partition): void {
  const world = worker.world;
  const end = world.windowEnd;
  worker.partition = partition;
  collectMail(worker, partition, world.window - 1);
  for (let now = nextCause(partition); now < end; now = nextCause(partition)) {
    trail(worker, partition.trailing, now - partition.patience);
    if (nextDue(partition.leading) === now) lead(worker, partition.leading, now);
    else pace(worker, partition, end);
  }
  if (end === world.roundEnd) trail(worker, partition.trailing, end);
  worker.earliest = min(worker.earliest, nextCause(partition));
  if (worker.backlog === 0) return;
  ringPublish(partition.punts.ring);
  ringPublish(partition.events.ring);
}
