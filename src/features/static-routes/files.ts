// Route files as the tables of routers. Routers that spread one file in the same way share one table.
import { RouteTable } from "../../engine/route-table.js";
import { type RouteList, readRoutes } from "../../formats/routes.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { neighborsOf } from "../../network/routes/neighbors.js";
import { namedNextHops } from "../../network/routes/written.js";
import { perNetwork } from "../../network/state.js";
import { staticRouteKeys } from "./schema.js";

const listsRead = perNetwork(() => new Map<string, Promise<RouteList>>());

/** Reads a route file that the scenario names, once. */
export function readScenarioRoutes(network: Network, file: string): Promise<RouteList> {
  const path = network.origin.resolve(file);
  const lists = listsRead(network);
  const list = lists.get(path) ?? readRoutes(path, { warn: network.warn, pause: () => network.setup.pause() });
  lists.set(path, list);
  return list;
}

/**
 * Which of `ways` ways a route takes: its next hop's number modulo `ways`, or the same for the order in which next-hop
 * addresses first occur, or, for a route without a next hop, a stable hash of its prefix.
 */
export function spreadRoute(routes: RouteList, index: number, ways: number): number {
  const nextHop = routes.nextHop(index);
  if (nextHop === undefined || "drops" in nextHop) return routes.hash(index) % ways;
  return ("number" in nextHop ? nextHop.number : routes.hopIds[index]) % ways;
}

/** Call it before the routers get any other hop, so that a shared table's hops mean the same in each. */
export async function addRouteFiles(network: Network, routers: RouterNode[]): Promise<void> {
  const tables = new Map<string, RouteTable>();
  for (const router of routers) {
    const { routing } = router;
    const spec = staticRouteKeys.ofRouter(router);
    if (spec.table === undefined) continue;
    const path = ["nodes", router.name, "table"];
    const ways =
      spec.table.via?.map((name) => namedNextHops(network, router, name, [...path, "via"])) ??
      neighborsOf(router).flatMap(({ nextHop }) => (nextHop.via.kind === "ipcc" ? [] : [[nextHop]]));
    if (ways.length === 0) throw network.origin.error(path, `${router.name} has no neighbor to send to; add a link`);
    const hops = ways.map((nextHops) => routing.hopFor(nextHops));
    const key = `${hops} ${network.origin.resolve(spec.table.file)}`;
    let table = tables.get(key);
    if (table === undefined) {
      const routes = await readScenarioRoutes(network, spec.table.file);
      table = new RouteTable(network.plane.memory);
      table.load(routes, (index) =>
        routes.drops(index) ? routing.noRouteHop : hops[spreadRoute(routes, index, hops.length)],
      );
      tables.set(key, table);
    }
    router.engine.setFallback(table);
  }
}
