// `fib lookup` and `fib dump`.
import { Memory } from "../../engine/memory.js";
import { RouteTable } from "../../engine/route-table.js";
import { TableReader } from "../../engine/table-reader.js";
import type { Warn } from "../../errors.js";
import { readAddresses } from "../../formats/addresses.js";
import { NO_NEXT_HOP } from "../../formats/routes/route-list.js";
import type { RouteList } from "../../formats/routes.js";
import { formatPrefix } from "../../wire/address.js";

const ROWS_PER_BATCH = 4096;

/** Null where there is no route, or the route names no next hop. */
export interface RouteRow {
  prefix: string | null;
  nextHop: string | null;
  drop?: "blackhole";
}

/** Each route's hop is its index plus one, so that a lookup names the route itself. */
function indexedTable(memory: Memory, routes: RouteList): RouteTable {
  const table = new RouteTable(memory);
  table.load(routes, (index) => index + 1);
  return table;
}

function rowOf(routes: RouteList, hop: number): RouteRow {
  if (hop === 0) return { prefix: null, nextHop: null };
  const [prefix, id] = [formatPrefix(routes.prefix(hop - 1)), routes.hopIds[hop - 1]];
  if (routes.drops(hop - 1)) return { prefix, nextHop: null, drop: "blackhole" };
  return { prefix, nextHop: id === NO_NEXT_HOP ? null : routes.nextHops.format(id) };
}

/** Batches of the routes in a FIB that was loaded with these: IPv4 first, by address, then by length. */
export function* dumpRoutes(routes: RouteList): Generator<RouteRow[]> {
  let batch: RouteRow[] = [];
  for (const { hop } of indexedTable(Memory.create(), routes).routes()) {
    if (batch.push(rowOf(routes, hop)) < ROWS_PER_BATCH) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

/** Batches of answers for the addresses on standard input. */
export async function* lookUpInput(routes: RouteList, warn: Warn): AsyncGenerator<({ address: string } & RouteRow)[]> {
  const memory = Memory.create();
  const [table, reader] = [indexedTable(memory, routes), new TableReader(memory)];
  for await (const batch of readAddresses("-", "standard input", warn)) {
    yield batch.map(({ text, address }) => ({ address: text, ...rowOf(routes, reader.hopOf(table, address)) }));
  }
}
