// The clock. Workers advance together in windows no longer than the least delay between them.
import { nextDue, postpone } from "../core/agenda";
import { collectMail, postStaged } from "../core/mail";
import { Node } from "../core/node";
import { ringPublish } from "../core/ring";
import { isSet, nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker, World } from "../core/world";
import { applyCommands } from "./commands";
import { awaitTurn, passTurn, Turn, turnOf } from "./handover";
import { takeInjected } from "./inject";
import { countNode, nodeDue, stepNode } from "./step";

export const enum Advance {
  /** The clock stands at `until`, which a punt may have brought forward. */
  Reached,
  /** There is more to do, and the shell may look at its rings first. */
  Paused,
  /** Another thread is still in the window. The shell must touch nothing, and call again. */
  Waiting,
}

/** The least effort in a window that pays for handing the next to other threads. */
const WORTH_SHARING: u32 = 400;
/** `advance` returns this often: V8 swaps in optimized code only between calls, and the shell has work of its own. */
const EFFORT_PER_CALL: u32 = 20_000;
const BACKLOG_LIMIT: u32 = 1 << 16;
const EFFORT_PER_STEP: u32 = 4;

/** @inline */
function runNode(worker: Worker, node: Node, horizon: Time): void {
  if (node.due >= horizon) return;
  stepNode(worker, node, horizon);
  postpone(worker, node, nodeDue(node));
  worker.effort += EFFORT_PER_STEP;
}

export function runWindow(worker: Worker): void {
  const end = worker.world.windowEnd;
  worker.effort = 0;
  worker.earliestMail = NEVER;
  collectMail(worker, worker.world.window - 1);
  while (nextDue(worker) < end) {
    const node = worker.agenda[0];
    const horizon = min(end, node.due + node.lookahead);
    if (isSet(node.partner)) runNode(worker, node.partner, min(horizon, node.due + node.partner.lookahead));
    runNode(worker, node, horizon);
  }
  postStaged(worker);
  if (worker.backlog === 0) return;
  ringPublish(worker.punts.ring);
  ringPublish(worker.events.ring);
}

/** The loop body of a worker's own thread. False when the thread is to end. */
export function serve(worker: Worker): bool {
  if (awaitTurn(worker, Turn.Offered) && passTurn(worker, Turn.Offered, Turn.Claimed)) {
    runWindow(worker);
    passTurn(worker, Turn.Claimed, Turn.Done);
  }
  return turnOf(worker) !== Turn.Closed;
}

function nextEvent(world: World): Time {
  let next = NEVER;
  for (let index: u32 = 0; index < world.workerCount; index++) {
    next = min(next, min(nextDue(world.workers[index]), world.workers[index].earliestMail));
  }
  return next;
}

function lastEffort(world: World): u32 {
  let effort: u32 = 0;
  for (let index: u32 = 0; index < world.workerCount; index++) effort += world.workers[index].effort;
  return effort;
}

/** @inline */
function tickAfter(world: World, time: Time): Time {
  return time - (time % world.controlTick) + world.controlTick;
}

function openWindow(world: World, start: Time): void {
  const shared = lastEffort(world) >= WORTH_SHARING;
  // No window spans a control tick, so no worker has passed the tick at which the shell answers a punt.
  world.windowEnd = min(min(world.until, start + world.lookahead), tickAfter(world, start));
  world.window++;
  world.windowOpen = true;
  for (let index: u32 = 1; shared && index < world.workerCount; index++) {
    passTurn(world.workers[index], Turn.Done, Turn.Offered);
  }
  for (let index: u32 = 0; index < world.workerCount; index++) {
    const worker = world.workers[index];
    if (index === 0 || !shared || passTurn(worker, Turn.Offered, Turn.Done)) runWindow(worker);
  }
}

/** False if a thread is still at work. */
function closeWindow(world: World): bool {
  for (let index: u32 = 1; index < world.workerCount; index++) {
    if (!awaitTurn(world.workers[index], Turn.Done)) return false;
  }
  world.windowOpen = false;
  world.now = world.windowEnd;
  for (let index: u32 = 0; index < world.workerCount; index++) {
    if (world.workers[index].punted) world.until = min(world.until, tickAfter(world, world.now - 1));
    world.workers[index].punted = false;
  }
  return true;
}

function hasBacklog(world: World): bool {
  for (let index: u32 = 0; index < world.workerCount; index++) {
    if (world.workers[index].backlog > BACKLOG_LIMIT) return true;
  }
  return false;
}

/** Brings all mail to its nodes. Between windows, the calling thread may work on every worker. */
function deliverMail(world: World): void {
  for (let index: u32 = 0; index < world.workerCount; index++) {
    const worker = world.workers[index];
    if (worker.earliestMail === NEVER) continue;
    worker.earliestMail = NEVER;
    for (let to: u32 = 0; to < world.workerCount; to++) collectMail(world.workers[to], world.window);
  }
}

/** Carries out the shell's commands and takes its frames, and notes in `nextEvent` when there is work. */
export function synchronize(world: World): void {
  deliverMail(world);
  applyCommands(world);
  takeInjected(world);
  for (let index: u32 = 0; index < world.workerCount; index++) {
    ringPublish(world.workers[index].events.ring);
  }
  world.nextEvent = nextEvent(world);
}

/** Moves the clock toward `world.until`. Only the thread that runs the shell calls it. */
export function advance(world: World): Advance {
  if (!world.windowOpen) synchronize(world);
  for (let effort: u32 = 0; effort < EFFORT_PER_CALL && !hasBacklog(world); effort += lastEffort(world) + 1) {
    if (!world.windowOpen) {
      const start = nextEvent(world);
      if (start >= world.until) {
        world.now = max(world.now, world.until);
        return Advance.Reached;
      }
      openWindow(world, start);
    }
    if (!closeWindow(world)) return Advance.Waiting;
  }
  return world.windowOpen && !closeWindow(world) ? Advance.Waiting : Advance.Paused;
}

/** Counts every flow's packets in flight by walking the queues. Between windows only. */
export function countAllInFlight(world: World): void {
  deliverMail(world);
  for (let index: u32 = 0; index < world.workerCount; index++) {
    const worker = world.workers[index];
    for (let flow: u32 = 0; flow < world.flowCapacity; flow++) {
      if (nth(worker.counters, flow).inFlight !== 0) nth(worker.counters, flow).inFlight = 0;
    }
    for (let place: u32 = 0; place < worker.nodeCount; place++) countNode(worker, worker.agenda[place]);
  }
}
