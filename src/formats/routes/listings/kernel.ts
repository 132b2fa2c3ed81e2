// A route of Linux, as `ip route` shows it in words or in JSON, and what the kernel would do with it.
import { readGateway } from "../fields.js";
import { BLACKHOLE } from "../route-list.js";
import type { RouteSink } from "../sink.js";

export interface KernelHop {
  gateway?: string;
  dead: boolean;
}

export interface KernelRoute {
  type: string;
  destination: string;
  /** Whether anything shows that it is for IPv6, since "default" does not. */
  isIpv6: boolean;
  metric: number;
  /** The values of `table`, `tos`, `from`, `pref` and `nhid`, as far as it has them. */
  values: Partial<Record<string, string>>;
  hops: KernelHop[];
}

/** After `throw` the kernel asks the next table, which is empty unless someone has added rules. */
const DROPPING = ["blackhole", "unreachable", "prohibit", "throw"];
const PREFERENCES = ["high", "medium", "low"];

function causeToLeaveOut({ values: { table = "main", tos, from }, hops }: KernelRoute): string | undefined {
  if (!/^(main|254)$/.test(table)) return "it is not a route of the main table";
  if (tos !== undefined) return `it is only for packets with the TOS ${tos}`;
  if (from !== undefined) return `it is only for packets from ${from}`;
  return hops.length > 0 && hops.every(({ dead }) => dead) ? "all its next hops are dead" : undefined;
}

export function addKernelRoute(route: KernelRoute, sink: RouteSink): void {
  const { type, destination, metric, values, hops } = route;
  const cause = causeToLeaveOut(route);
  if (cause !== undefined) {
    sink.leaveOut(cause);
    return;
  }
  const drops = DROPPING.includes(type);
  if (!drops && hops.length === 0 && values.nhid !== undefined) {
    sink.warn("routes without their gateways", `next hop ${values.nhid} is not spelled out; use ip -d route`);
  }
  const gateway = hops.find(({ dead }) => !dead)?.gateway;
  const hop = drops ? BLACKHOLE : gateway === undefined ? undefined : readGateway(gateway);
  const prefix = destination !== "default" ? destination : route.isIpv6 ? "::/0" : "0.0.0.0/0";
  sink.propose(prefix, hop, metric, Math.max(0, PREFERENCES.indexOf(values.pref ?? "medium")));
}
