import { OUT_OF_MEMORY_FLAG } from "../core/heap";
import { RingRecord } from "../core/ring";
import { addressOf } from "../core/span";
import { Fib } from "./fib";
import { fibUpdate, UpdateResult } from "./fib-update";
import { RouteUpdate } from "./key";

/** A record of the command ring. A RouteUpdate follows. */
@unmanaged
export class RouteCommand extends RingRecord {
  fib: Fib;
}

export function applyRouteCommand(record: RingRecord): void {
  const update = changetype<RouteUpdate>(addressOf(record) + offsetof<RouteCommand>());
  if (fibUpdate(changetype<RouteCommand>(record).fib, update) !== UpdateResult.MemoryFull) return;
  atomic.store<i32>(OUT_OF_MEMORY_FLAG, 1);
  unreachable();
}
