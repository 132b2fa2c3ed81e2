// The entries of `tunnels` in a result, whichever feature sets the tunnels up.
import { namedTable } from "../../formats/table.js";
import type { Network } from "../../network/network.js";
import { perNetwork } from "../../network/state.js";

export interface TunnelResult {
  state: string;
  /** The nodes now in use, without a star's cores. */
  path: string[];
  /** The two ends of a protected tunnel send on different paths. */
  mismatch?: boolean;
  /** Why it is not up. */
  error?: string;
}

export interface TunnelsPart {
  tunnels: Record<string, TunnelResult>;
}

const listedOf = perNetwork(() => new Set<{ name: string; report: () => TunnelResult }>());

/** Gives a tunnel its entry, after those that there are, and returns what takes it out. */
export function listTunnel(network: Network, name: string, report: () => TunnelResult): () => void {
  const entry = { name, report };
  const listed = listedOf(network).add(entry);
  return () => listed.delete(entry);
}

export function reportTunnels(network: Network): TunnelsPart {
  return { tunnels: Object.fromEntries([...listedOf(network)].map(({ name, report }) => [name, report()])) };
}

export function describeTunnels({ tunnels }: TunnelsPart): string {
  return namedTable(tunnels, ["Tunnel", "State", "Path"], ({ state, path, mismatch, error = "" }) => [
    mismatch ? `${state}, ends on different paths` : state,
    path.join(" ") || error,
  ]);
}
