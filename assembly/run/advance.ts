// The clock. A round is a stretch of time in which the shell does nothing. Within it, partitions advance together in
// windows no longer than the least delay between them.
import { Cluster, firstEventOf } from "../cluster/cluster";
import { Agenda, nextDue } from "../core/agenda";
import { alignDown } from "../core/calendar";
import { collectMail } from "../core/mail";
import { NodeKind } from "../core/node";
import { nextCause } from "../core/partition";
import { ringPublish } from "../core/ring";
import { nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker, World } from "../core/world";
import { applyCommands } from "./commands";
import { awaitWindow, shareWindow } from "./handover";
import { takeInjected } from "./inject";
import { countNode } from "./step";
import { runWindow } from "./window";

export const enum Advance {
  /** The clock stands at `until`, which a punt may have brought forward. */
  Reached,
  /** There is more to do, and the shell may look at its rings first. */
  Paused,
  /** Another thread is still in the window. The shell must touch nothing, and call again. */
  Waiting,
}

/** The least effort in a window that pays for handing the next to other threads. */
export const WORTH_SHARING: u32 = 400;
/** `advance` returns this often: V8 swaps in optimized code only between calls, and the shell has work of its own. */
const EFFORT_PER_CALL: u32 = 20_000;
const BACKLOG_LIMIT: u32 = 1 << 16;

/** The next event that can cause another, as the last window left it. */
function earliestCause(world: World): Time {
  let next = NEVER;
  for (let index: u32 = 0; index < world.workerCount; index++) next = min(next, world.workers[index].earliest);
  return next;
}

/** No later than the next event. */
function nextRound(world: World): Time {
  let next = earliestCause(world);
  for (let index: u32 = 0; index < world.partitionCount; index++) {
    const partition = world.partitions[index];
    next = min(next, min(nextCause(partition), nextDue(partition.trailing)));
  }
  return next;
}

/** @inline */
function tickAfter(world: World, time: Time): Time {
  return time - (time % world.controlTick) + world.controlTick;
}

function openWindow(world: World, start: Time): void {
  const safe = start + world.lookahead;
  world.windowEnd = safe < world.roundEnd ? alignDown(world.grid, safe, start) : world.roundEnd;
  world.window++;
  for (let index: u32 = 0; index < world.workerCount; index++) {
    world.workers[index].effort = 0;
    world.workers[index].earliest = NEVER;
  }
  if (world.sharing) shareWindow(world);
  else
    for (let index: u32 = 0; index < world.partitionCount; index++)
      runWindow(world.workers[0], world.partitions[index]);
}

function closeWindow(world: World): void {
  let effort: u32 = 0;
  for (let index: u32 = 0; index < world.workerCount; index++) effort += world.workers[index].effort;
  world.effort += effort;
  world.sharing = effort >= WORTH_SHARING && world.partitionCount > 1 && world.workerCount > 1;
}

function openRound(world: World, start: Time): void {
  // No round spans a control tick, so no node has passed the tick at which the shell answers a punt.
  world.roundEnd = min(min(world.until, start + world.longestRound), tickAfter(world, start));
  world.roundStart = start;
  world.effortBefore = world.effort;
  world.roundOpen = true;
  openWindow(world, start);
}

function closeRound(world: World): void {
  const length = world.roundEnd - world.roundStart;
  const effort = world.effort - world.effortBefore;
  if (effort > <u64>world.roundEffort) world.longestRound = max(length >> 1, 1);
  else if (2 * effort < <u64>world.roundEffort) world.longestRound = max(world.longestRound, 2 * length);
  world.busyTime += length;
  world.roundOpen = false;
  world.now = world.roundEnd;
  for (let index: u32 = 0; index < world.workerCount; index++) {
    if (world.workers[index].punted) world.until = min(world.until, tickAfter(world, world.now - 1));
    world.workers[index].punted = false;
  }
}

/** False if a thread is still at work. */
function finishRound(world: World): bool {
  while (awaitWindow(world)) {
    closeWindow(world);
    if (world.windowEnd === world.roundEnd) {
      closeRound(world);
      return true;
    }
    openWindow(world, earliestCause(world));
  }
  return false;
}

function hasBacklog(world: World): bool {
  for (let index: u32 = 0; index < world.workerCount; index++) {
    if (world.workers[index].backlog > BACKLOG_LIMIT) return true;
  }
  return false;
}

/** Brings all mail to its nodes. Between windows, the calling thread may work on every partition. */
function deliverMail(world: World): void {
  for (let index: u32 = 0; index < world.partitionCount; index++) {
    collectMail(world.workers[0], world.partitions[index], world.window);
  }
  for (let index: u32 = 0; index < world.workerCount; index++) world.workers[index].earliest = NEVER;
}

/** Carries out the shell's commands and takes its frames. */
export function synchronize(world: World): void {
  world.generation++;
  deliverMail(world);
  applyCommands(world);
  takeInjected(world);
  ringPublish(world.workers[0].partition.events.ring);
}

/** Moves the clock toward `world.until`. Only the thread that runs the shell calls it. */
export function advance(world: World): Advance {
  if (!world.roundOpen) synchronize(world);
  const pause = world.effort + EFFORT_PER_CALL;
  while (world.roundOpen || (world.effort < pause && !hasBacklog(world))) {
    if (!world.roundOpen) {
      const start = max(nextRound(world), world.now);
      if (start >= world.until) {
        world.now = max(world.now, world.until);
        return Advance.Reached;
      }
      openRound(world, start);
    }
    if (!finishRound(world)) return Advance.Waiting;
  }
  return Advance.Paused;
}

/** The first event of the nodes from `place` down in an agenda, if it comes before `first`. */
function firstEventIn(agenda: Agenda, place: u32, first: Time): Time {
  if (place >= agenda.count || agenda.dues[place] >= first) return first;
  const node = agenda.nodes[place];
  if (node.kind !== NodeKind.Cluster) return node.due;
  first = min(first, firstEventOf(changetype<Cluster>(node)));
  return firstEventIn(agenda, 2 * place + 2, firstEventIn(agenda, 2 * place + 1, first));
}

/** The time of the next event in nanoseconds, after `synchronize`. */
export function nextEvent(world: World): f64 {
  let next = NEVER;
  for (let index: u32 = 0; index < world.partitionCount; index++) {
    const partition = world.partitions[index];
    next = min(next, nextDue(partition.hubs));
    next = firstEventIn(partition.paced, 0, min(next, min(nextDue(partition.leading), nextDue(partition.trailing))));
  }
  return next === NEVER ? Infinity : <f64>next / 1000;
}

function countAgenda(worker: Worker, agenda: Agenda): void {
  for (let place: u32 = 0; place < agenda.count; place++) countNode(worker, agenda.nodes[place]);
}

/** Counts every flow's packets in flight by walking the queues, after `synchronize`. */
export function countAllInFlight(world: World): void {
  const worker = world.workers[0];
  for (let flow: u32 = 0; flow < world.flowCapacity; flow++) {
    if (nth(worker.counters, flow).inFlight !== 0) nth(worker.counters, flow).inFlight = 0;
  }
  for (let index: u32 = 0; index < world.partitionCount; index++) {
    countAgenda(worker, world.partitions[index].leading);
    countAgenda(worker, world.partitions[index].paced);
    countAgenda(worker, world.partitions[index].trailing);
  }
}
