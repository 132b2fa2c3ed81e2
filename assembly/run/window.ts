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
import { Worker, World } from "../core/world";
import { fetchFirst, fetchNode } from "./fetch";
import { nodeDue, stepNode } from "./step";

const EFFORT_PER_STEP: u32 = 4;
/** After this much other work, a node's records have left the cache. */
const EFFORT_IN_CACHE: u32 = 50_000;

/** @inline */
function effortSoFar(worker: Worker): u32 {
  return <u32>worker.world.effort + worker.effort;
}

/** @inline */
function isCold(worker: Worker, node: Node): bool {
  return effortSoFar(worker) - node.steppedAt > EFFORT_IN_CACHE;
}

function runNode(worker: Worker, node: Node, horizon: Time): void {
  const before = worker.effort;
  if (node.kind === NodeKind.Cluster) runCluster(worker, changetype<Cluster>(node), horizon);
  else stepNode(worker, node, horizon);
  postpone(node, nodeDue(node));
  if (isSet(worker.staged)) postStaged(worker);
  worker.effort += EFFORT_PER_STEP;
  node.work += worker.effort - before;
  node.steps++;
  node.steppedAt = effortSoFar(worker);
}

/** The node that is about to run. @inline */
function firstOf(worker: Worker, agenda: Agenda): Node {
  if (isCold(worker, agenda.nodes[0])) fetchFirst(worker.world, agenda);
  return agenda.nodes[0];
}

/** Runs the first leading node up to `needed`, or further if that gives it longer vectors. @inline */
function lead(worker: Worker, leading: Agenda, needed: Time): void {
  const node = firstOf(worker, leading);
  runNode(worker, node, max(needed, min(worker.world.roundEnd, node.due + node.lookahead)));
}

/** How far a trailing node can go. One link brings packets in order, but a feeder's senders may overtake each other. @inline */
function trailingHorizon(world: World, node: Node, now: Time): Time {
  return isSet(node.feeders) ? min(world.windowEnd, now + node.lookahead) : world.roundEnd;
}

/** Runs the trailing nodes that were due `patience` before `now`. @inline */
function trail(worker: Worker, trailing: Agenda, now: Time, patience: Time): void {
  while (nextDue(trailing) < now - patience) {
    const node = firstOf(worker, trailing);
    runNode(worker, node, trailingHorizon(worker.world, node, now));
  }
}

/** Runs the first paced node as far as is safe, and before it whatever leads up to that. @inline */
function pace(worker: Worker, partition: Partition, end: Time): void {
  const node = firstOf(worker, partition.paced);
  const horizon = min(min(end, node.due + node.lookahead), nextDue(partition.hubs) + node.hubDelay);
  while (nextDue(partition.leading) < horizon) lead(worker, partition.leading, horizon);
  if (isSet(node.partner)) {
    const reach = trailingHorizon(worker.world, node.partner, node.due);
    if (node.partner.due < reach - partition.patience) {
      if (isCold(worker, node.partner)) fetchNode(worker.world, node.partner);
      runNode(worker, node.partner, reach);
    }
  }
  runNode(worker, node, horizon);
}

/** A hub that can go well ahead goes first, which lengthens the steps of all that it answers. @inline */
function isHubsTurn(hubs: Agenda, now: Time, end: Time): bool {
  return nextDue(hubs) < end && nextDue(hubs) <= now + (hubs.nodes[0].lookahead >> 1);
}

/** Runs the first hub until the next event of a paced node can reach it, be that one that a hub has yet to cause. @inline */
function turn(worker: Worker, partition: Partition, end: Time): void {
  const hub = partition.hubs.nodes[0];
  const cause = min(min(nextDue(partition.leading), nextDue(partition.paced)), hub.due + partition.hubDelay);
  runNode(worker, hub, min(end, cause + hub.lookahead));
}

export function runWindow(worker: Worker, partition: Partition): void {
  const world = worker.world;
  const end = world.windowEnd;
  worker.partition = partition;
  collectMail(worker, partition, world.window - 1);
  for (let now = nextCause(partition); now < end; now = nextCause(partition)) {
    trail(worker, partition.trailing, now, partition.patience);
    if (nextDue(partition.leading) === now) lead(worker, partition.leading, now);
    else if (isHubsTurn(partition.hubs, now, end)) turn(worker, partition, end);
    else pace(worker, partition, end);
  }
  if (end === world.roundEnd) trail(worker, partition.trailing, end, 0);
  worker.earliest = min(worker.earliest, nextCause(partition));
  if (worker.backlog === 0) return;
  ringPublish(partition.punts.ring);
  ringPublish(partition.events.ring);
}
