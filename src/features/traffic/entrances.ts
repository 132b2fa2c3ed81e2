// The tunnels that traffic can name.
import type { Path } from "../../document/issues.js";
import { didYouMean } from "../../document/near-miss.js";
import { overlap, type Signature, steer } from "../../engine/steering.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import { addressBits, type Prefix, prefixContains } from "../../wire/address.js";

/** A tunnel's first router, and the hop there that enters it. */
interface Entrance {
  router: RouterNode;
  hop: number;
}

/** A generated flow, and the tunnel that it names. */
export interface Candidate {
  name: string;
  signature: Signature;
  target: Prefix;
  tunnel?: string;
}

const candidatesOf = perNetwork(() => ({ all: [] as Candidate[], steered: [] as Candidate[] }));
const entrancesOf = perNetwork(() => new Map<string, Entrance>());
const servicesOf = perNetwork(() => new Set<string>());

/** Lets traffic be steered into a tunnel, and returns what ends that. */
export function offerEntrance(network: Network, tunnel: string, entrance: Entrance): () => void {
  const entrances = entrancesOf(network).set(tunnel, entrance);
  return () => entrances.delete(tunnel);
}

/** Lets traffic name a tunnel that takes its customer's frames without being asked. */
export function offerService(network: Network, tunnel: string): void {
  servicesOf(network).add(tunnel);
}

function enterTunnel(network: Network, tunnel: string, { signature, target }: Candidate, path: Path): void {
  const entrance = entrancesOf(network).get(tunnel);
  if (entrance === undefined) {
    throw network.origin.error(path, `there is no LSP "${tunnel}"; ${didYouMean(tunnel, entrancesOf(network).keys())}`);
  }
  if (target.length < addressBits(target.address))
    throw network.origin.error(path, "needs one destination; route a prefix into the tunnel instead");
  steer(entrance.router.engine, signature, target.address, entrance.hop);
}

/** Warns if the tunnel of `steered` takes packets of `other`, which did not ask for it. */
function warnIfTaken(network: Network, steered: Candidate, other: Candidate): void {
  if (steered.tunnel === other.tunnel || !prefixContains(other.target, steered.target.address)) return;
  if (!overlap(steered.signature, other.signature)) return;
  network.warn(
    `the flows ${steered.name} and ${other.name} have packets with the same addresses, protocol, ports and DSCP, so ` +
      `the tunnel ${steered.tunnel} takes those of both; give one of them another \`port\` or \`dscp\``,
  );
}

/** Steers a flow into the LSP that it names, if any. Every flow passes here, since it may look like a steered one. */
export function steerFlow(network: Network, flow: Candidate, path: Path): void {
  const { all, steered } = candidatesOf(network);
  if (flow.tunnel === undefined || servicesOf(network).has(flow.tunnel)) {
    for (const other of steered) warnIfTaken(network, other, flow);
  } else {
    enterTunnel(network, flow.tunnel, flow, path);
    for (const other of all) warnIfTaken(network, flow, other);
    steered.push(flow);
  }
  all.push(flow);
}
