// The life of any signaled tunnel in a scenario: its start and stop, and its line in the result.
import type { Timer } from "../../control/clock.js";
import { LOWEST_PRIORITY, type Release } from "../../control/rsvp/lsp.js";
import type { RsvpSpeaker } from "../../control/rsvp/speaker.js";
import type { EstablishedLsp, Tunnel, TunnelRequest } from "../../control/rsvp/tunnel.js";
import type { ControlNode } from "../../network/control/host.js";
import type { Network } from "../../network/network.js";
import { listTunnel, type TunnelResult } from "../tunnels/result.js";
import { type Rider, riderKey, ridersOf } from "./data-plane.js";
import { coresOn, describeError, nodesOn } from "./report.js";
import { rsvpOf } from "./speakers.js";

export interface SignaledTunnelResult extends TunnelResult {
  /** When it first came up. */
  upAtNs: number | null;
  /** How often its traffic has moved to another LSP. */
  reroutes: number;
  /** The core of each star that it crosses. */
  cores?: number[];
  /** The LSP that stands by. */
  standby?: { path: string[]; cores?: number[] };
}

export interface Session {
  name: string;
  head: ControlNode;
  tail: ControlNode;
  start?: number;
  stop?: number;
  request: Pick<TunnelRequest, "kind" | "bandwidth"> & Partial<TunnelRequest>;
  rider?: Rider;
  /** Puts the LSP that carries the traffic first, where RSVP does not decide that alone. */
  order?(lsps: readonly EstablishedLsp[]): readonly EstablishedLsp[];
}

export function checkSession(network: Network, { name, head, tail, start = 0, stop = Infinity }: Session): void {
  const { origin } = network;
  if (head === tail) throw origin.error(["tunnels", name, "to"], "is the same node as `from`; name another");
  if (stop <= start) throw origin.error(["tunnels", name, "stop"], "must be after `start`");
  const silent = [head, tail].find((node) => rsvpOf(network, node) === undefined);
  if (silent) {
    throw origin.error(["tunnels", name], `is signaled, which needs OSPF on ${silent.name}; set \`routing: ospf\``);
  }
}

function wayOf(network: Network, lsp: EstablishedLsp): { path: string[]; cores?: number[] } {
  const cores = coresOn(lsp);
  return { path: nodesOn(network, lsp), ...(cores.length > 0 && { cores }) };
}

/** Signals a checked session from its start to its stop, and returns what removes it. */
export function runSession(network: Network, session: Session): Release {
  const { name, head, tail, request, rider, order = (lsps) => lsps } = session;
  const { clock } = network;
  const history: Pick<SignaledTunnelResult, "upAtNs" | "reroutes"> = { upAtNs: null, reroutes: 0 };
  let tunnel: Tunnel | undefined;
  let lastUsed: EstablishedLsp["state"] | undefined;
  const onChange = (changed: Tunnel): void => {
    request.onChange?.(changed);
    const used = changed.lsps[0]?.state ?? lastUsed;
    if (lastUsed !== undefined && used !== lastUsed) history.reroutes++;
    if (used !== undefined) history.upAtNs ??= clock.now();
    lastUsed = used;
  };
  const begin = (): void => {
    const priorities = { setupPriority: LOWEST_PRIORITY, holdPriority: LOWEST_PRIORITY };
    tunnel = (rsvpOf(network, head) as RsvpSpeaker).signal({
      name,
      tail: tail.id,
      ...priorities,
      ...request,
      onChange,
    });
    if (rider) ridersOf(network).set(riderKey(head.id, tunnel.tunnelId), rider);
  };
  const timers: Timer[] = [clock.at(session.start ?? 0, begin)];
  const end = (): void => {
    for (const timer of timers) timer.cancel();
    if (tunnel && rider) ridersOf(network).delete(riderKey(head.id, tunnel.tunnelId));
    tunnel?.stop();
  };
  if (session.stop !== undefined) timers.push(clock.at(session.stop, end));
  const unlist = listTunnel(network, name, () => {
    const [active, standby] = order(tunnel?.lsps ?? []).map((lsp) => wayOf(network, lsp));
    const result: SignaledTunnelResult = { state: active ? "up" : "down", ...(active ?? { path: [] }), ...history };
    if (standby) result.standby = standby;
    if (tunnel?.error) result.error = describeError(network, tunnel.error);
    return result;
  });
  return () => {
    unlist();
    end();
  };
}
