// Route updates from the command ring. Each is a chain of some twenty dependent reads, mostly cache misses in a large
// table. So a run of them first walks down together, which overlaps the misses, and is then applied in order.
import { OUT_OF_MEMORY_FLAG } from "../core/heap";
import { Ring, RingRecord, ringRead } from "../core/ring";
import { addressOf, isSet, unset } from "../core/span";
import { Fib } from "./fib";
import { fibUpdate, ribOf, trieOf, UpdateResult } from "./fib-update";
import { highOf, lowOf, RouteUpdate } from "./key";
import { childToward, RibNode } from "./rib";
import { entryAt, firstLevel, isNode, Level, nextLevel, slotOf } from "./trie";

const LONGEST_RUN: u32 = 32;
/** A table of fewer routes is in the cache anyway. */
const FEWEST_COLD_ROUTES: u32 = 8192;

/** A record of the command ring. A RouteUpdate follows. */
@unmanaged
export class RouteCommand extends RingRecord {
  fib: Fib;
  /** How far the walk ahead has come. The shell need not set these. */
  node: RibNode;
  level: Level;
  entry: u32;
}

/** @inline */
function updateOf(command: RouteCommand): RouteUpdate {
  return changetype<RouteUpdate>(addressOf(command) + offsetof<RouteCommand>());
}

/** @inline */
function following(command: RouteCommand): RouteCommand {
  return changetype<RouteCommand>(addressOf(command) + offsetof<RouteCommand>() + offsetof<RouteUpdate>());
}

/** Takes the records of the same kind that lie right after `first`, and returns where they end. */
function takeRun(ring: Ring, first: RouteCommand): usize {
  let end = following(first);
  for (let count: u32 = 1; count < LONGEST_RUN; count++) {
    const cursor = ring.readCursor;
    const record = ringRead(ring);
    if (addressOf(record) !== addressOf(end) || record.kind !== first.kind) {
      ring.readCursor = cursor;
      break;
    }
    end = following(end);
  }
  return addressOf(end);
}

/** False if no command's table is large. */
function startWalks(first: RouteCommand, end: usize): bool {
  let cold = false;
  for (let command = first; addressOf(command) < end; command = following(command)) {
    const rib = ribOf(command.fib, updateOf(command).version);
    const trie = trieOf(command.fib, updateOf(command).version);
    const large = isSet(trie) && rib.routes >= FEWEST_COLD_ROUTES;
    command.node = large ? rib.root : unset<RibNode>();
    command.level = firstLevel(trie);
    command.entry = large ? trie.root : 0;
    cold = cold || large;
  }
  return cold;
}

/** Takes every command one node down the route tree. False when all have arrived. Address 0 is harmless to read. */
function stepRibs(first: RouteCommand, end: usize): bool {
  let walking: usize = 0;
  for (let command = first; addressOf(command) < end; command = following(command)) {
    const route = updateOf(command);
    const node = command.node;
    const child = addressOf(childToward(node, highOf(route), lowOf(route)));
    const next = select<usize>(child, 0, <u32>isSet(node) & <u32>(node.length <= <u32>route.length));
    command.node = changetype<RibNode>(next);
    walking |= next;
  }
  return walking !== 0;
}

/** Reads each command's node in a loop so short that all the misses overlap. `entry` is free by now. */
function touchNodes(first: RouteCommand, end: usize): void {
  for (let command = first; addressOf(command) < end; command = following(command)) command.entry = command.node.tag;
}

function stepTries(first: RouteCommand, end: usize): bool {
  let walking = false;
  for (let command = first; addressOf(command) < end; command = following(command)) {
    if (!isNode(command.entry)) continue;
    const route = updateOf(command);
    command.entry = entryAt(command.level, command.entry, slotOf(command.level, highOf(route), lowOf(route)));
    command.level = nextLevel(command.level);
    walking = true;
  }
  return walking;
}

/** Applies a route command that was just read, and those that follow it in the ring. */
export function applyRouteCommands(ring: Ring, record: RingRecord): void {
  const first = changetype<RouteCommand>(record);
  const end = takeRun(ring, first);
  if (addressOf(following(first)) < end && startWalks(first, end)) {
    while (stepTries(first, end));
    while (stepRibs(first, end)) touchNodes(first, end);
  }
  for (let command = first; addressOf(command) < end; command = following(command)) {
    if (fibUpdate(command.fib, updateOf(command)) !== UpdateResult.MemoryFull) continue;
    atomic.store<i32>(OUT_OF_MEMORY_FLAG, 1);
    unreachable();
  }
}
