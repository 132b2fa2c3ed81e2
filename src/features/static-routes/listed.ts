// The routes and labels that a scenario lists for a router.
import type { FibName } from "../../control/host.js";
import type { Path } from "../../document/issues.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { fibsUsing } from "../../network/routes/connected.js";
import { namedNextHops, resolveRoute } from "../../network/routes/written.js";
import { type LabelEntrySpec, staticRouteKeys } from "./schema.js";

/** Without `to`, the route is removed. */
export function setStaticRoute(
  network: Network,
  router: RouterNode,
  route: { fib: FibName | "all"; prefix: string; to: string[] | undefined },
  path: Path,
): void {
  const { routing } = router;
  const { fib, to } = route;
  const { prefix, nextHops } = resolveRoute(network, router, route, path);
  for (const name of fib === "all" ? routing.fibs : [fib]) {
    const usable = nextHops.filter(({ via }) => fib !== "all" || fibsUsing(router, via).includes(name));
    const present = to !== undefined && (usable.length > 0 || nextHops.length === 0);
    routing.setRoute("static", name, prefix, present ? routing.hopFor(usable) : undefined);
  }
}

export function addLabelEntry(network: Network, router: RouterNode, entry: LabelEntrySpec, path: Path): void {
  const { in: label, out, to } = entry;
  const hop = to === undefined ? undefined : router.routing.hopFor(namedNextHops(network, router, to, [...path, "to"]));
  if (out === undefined) router.engine.setLabel(label, { action: "pop", hop });
  else if (hop !== undefined) router.engine.setLabel(label, { action: "swap", label: out, hop });
  else throw network.origin.error(path, "a label that is swapped needs `to`, the neighbor that gets it");
}

export function addStaticRoutes(network: Network, router: RouterNode): void {
  const { name } = router;
  const spec = staticRouteKeys.ofRouter(router);
  for (const [prefix, to] of spec.routes) {
    setStaticRoute(network, router, { fib: "all", prefix, to }, ["nodes", name, "routes", prefix]);
  }
  for (const [fib, routes] of Object.entries(spec.fibs ?? {})) {
    for (const [prefix, to] of routes) {
      setStaticRoute(network, router, { fib: fib as FibName, prefix, to }, ["nodes", name, "fibs", fib, prefix]);
    }
  }
  for (const [index, entry] of spec.labels.entries())
    addLabelEntry(network, router, entry, ["nodes", name, "labels", index]);
}
