// The tunnels that traffic can name.
import type { Path } from "../../document/issues.js";
import { didYouMean } from "../../document/near-miss.js";
import { steer } from "../../engine/steering.js";
import type { HeaderSpec } from "../../engine/template.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import { IpProtocol } from "../../wire/ip.js";

/** A tunnel's first router, and the hop there that enters it. */
interface Entrance {
  router: RouterNode;
  hop: number;
}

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

export function enterTunnel(network: Network, tunnel: string, header: HeaderSpec, path: Path): void {
  const { source, destination, protocol = IpProtocol.udp, port } = header;
  const entrance = entrancesOf(network).get(tunnel);
  if (servicesOf(network).has(tunnel)) return;
  if (entrance === undefined) {
    throw network.origin.error(path, `there is no LSP "${tunnel}"; ${didYouMean(tunnel, entrancesOf(network).keys())}`);
  }
  if (destination === undefined)
    throw network.origin.error(path, "needs one destination; route a prefix into the tunnel instead");
  steer(entrance.router.engine, { source, destination, protocol, port, hop: entrance.hop });
}
