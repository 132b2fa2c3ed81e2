// The nodes that traffic runs between, and the addresses that it uses.
import type { Path } from "../../document/issues.js";
import type { Network } from "../../network/network.js";
import { addressLike, type HostNode, type RouterNode } from "../../network/nodes.js";
import { hostRoute } from "../../network/routes/connected.js";
import { oncePer } from "../../network/state.js";
import { checkDestination } from "../../network/twins.js";
import { type Address, addressBits, formatAddress, networkOf, type Prefix, parsePrefix } from "../../wire/address.js";

export type Sender = HostNode | RouterNode;

export function senderOf(network: Network, name: string, path: Path): Sender {
  const node = network.node(name, path, "host", "router");
  if (node.interfaces.length === 0) throw network.origin.error(path, `${name} has no link; add one`);
  return node;
}

/** Its first address of each IP version. Those that the scenario gives come before those that it was assigned. */
export const addressesOf = oncePer((node: Sender): Address[] => {
  const given = node.type === "host" ? node.spec.address.map(({ address }) => address) : [node.id];
  const all = [...given, ...node.interfaces.flatMap(({ addresses }) => addresses.map(({ address }) => address))];
  const other = all.find((address) => typeof address !== typeof all[0]);
  return other === undefined ? all.slice(0, 1) : [all[0], other];
});

function targetOf(network: Network, to: string, sender: Sender, path: Path): Prefix {
  const written = network.nodes.has(to) ? undefined : parsePrefix(to);
  if (written !== undefined) return networkOf(written);
  const candidates = addressesOf(senderOf(network, to, path));
  const usable = (address: Address): boolean => addressesOf(sender).some((own) => typeof own === typeof address);
  return hostRoute(candidates.find(usable) ?? candidates[0]);
}

/** `to` is a node, an address or a prefix. There is a `destination` unless it is a prefix of several addresses. */
export function addressingOf(
  network: Network,
  sender: Sender,
  to: string,
  path: Path,
): { source: Address; target: Prefix; destination?: Address } {
  const target = targetOf(network, to, sender, path);
  const source =
    addressesOf(sender).find((own) => typeof own === typeof target.address) ??
    addressLike(sender.interfaces[0], target.address)?.address;
  if (source === undefined) {
    throw network.origin.error(
      path,
      `${sender.name} has no IPv6 address to reach ${formatAddress(target.address)} from; give it one`,
    );
  }
  if (target.length < addressBits(target.address)) return { source, target };
  checkDestination(network, sender, target.address, network.nodes.get(to), path);
  return { source, target, destination: target.address };
}
