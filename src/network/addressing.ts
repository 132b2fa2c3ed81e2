// Gives addresses to the interfaces that the scenario leaves without.

import type { Path } from "../document/issues.js";
import {
  type Address,
  addressBits,
  addressKey,
  formatAddress,
  formatPrefix,
  networkOf,
  type Prefix,
  prefixContains,
} from "../wire/address.js";
import { viewOf } from "../wire/ethernet.js";
import type { Network } from "./network.js";
import { addressLike, type Interface, type NetworkNode } from "./nodes.js";
import { findSegments } from "./segments.js";
import { perNetwork } from "./state.js";
import { checkRouterIds } from "./twins.js";

/** 100.64.0.0/10, the shared address space of RFC 6598. */
const POOL: Prefix & { address: number } = { address: 0x64400000, length: 10 };
/** For an address that is written without a length. */
const USUAL_LENGTH = { v4: 24, v6: 64 };

function plus(address: Address, offset: number): Address {
  if (typeof address === "number") return address + offset;
  const sum = address.slice();
  viewOf(sum).setUint32(12, viewOf(sum).getUint32(12) + offset);
  return sum;
}

function givenAddresses({ node, link }: Interface): { path: Path; addresses: Prefix[] } {
  const onLink = link?.spec.addresses?.[link.ends[0].node === node ? 0 : 1];
  if (link !== undefined && onLink !== undefined) return { path: ["links", link.name, "addresses"], addresses: onLink };
  return { path: ["nodes", node.name, "address"], addresses: node.type === "host" ? node.spec.address : [] };
}

function takeGivenAddresses({ origin }: Network, segment: Interface[]): void {
  const holders = new Map<string, Interface>();
  for (const member of segment) {
    const { path, addresses } = givenAddresses(member);
    for (const { address, length } of addresses) {
      const text = formatAddress(address);
      if (addressLike(member, address)) throw origin.error(path, "give at most one address of each IP version");
      if (holders.has(text))
        throw origin.error(path, `${text} is also the address of ${holders.get(text)?.node.name}; change one`);
      const usual = typeof address === "number" ? USUAL_LENGTH.v4 : USUAL_LENGTH.v6;
      member.addresses.push({ address, length: length === addressBits(address) ? usual : length });
      holders.set(text, member);
    }
  }
}

/** The addresses that the scenario gives to hosts. Any of them may lie behind a port. */
const hostAddressesOf = perNetwork(
  (network) =>
    new Set(network.nodesOfType("host").flatMap(({ spec }) => spec.address.map(({ address }) => addressKey(address)))),
);

/** Routers come first, so that a gateway gets the first address. None gets another's router ID. */
function fillSubnet(network: Network, segment: Interface[], subnet: Prefix, ids: Map<Address, NetworkNode>): void {
  const taken = new Set(segment.flatMap(({ addresses }) => addresses.map(({ address }) => addressKey(address))));
  const size = 2 ** (addressBits(subnet.address) - subnet.length);
  const [first, end] = size > 2 ? [1, size - 1] : [0, size];
  let offset = first;
  for (const member of segment.toSorted((a, b) => Number(a.node.type === "host") - Number(b.node.type === "host"))) {
    if (addressLike(member, subnet.address)) continue;
    const isFree = (address: Address): boolean =>
      !taken.has(addressKey(address)) &&
      !(member.node.spec.type === "port" && hostAddressesOf(network).has(addressKey(address))) &&
      (ids.get(address) ?? member.node) === member.node;
    while (!isFree(plus(subnet.address, offset))) offset++;
    if (offset >= end) {
      throw network.origin.error(
        ["links", member.name],
        `${formatPrefix(subnet)} has no address left for ${member.node.name}; use a shorter prefix`,
      );
    }
    member.addresses.push({ address: plus(subnet.address, offset++), length: subnet.length });
  }
}

/** Hands out subnets of the pool that overlap none of `used`. */
function subnetPool({ origin }: Network, used: Prefix[]): (segment: Interface[]) => Prefix {
  const lastFirst = used
    .filter((prefix) => prefixContains(POOL, prefix.address))
    .map((prefix) => ({ start: networkOf(prefix).address as number, size: 2 ** (32 - prefix.length) }))
    .sort((a, b) => b.start - a.start);
  let next = POOL.address;
  return (segment) => {
    const hostBits = Math.max(2, Math.ceil(Math.log2(segment.length + 2)));
    const size = 2 ** hostBits;
    let address = Math.ceil(next / size) * size;
    for (let other = lastFirst.at(-1); other !== undefined && other.start < address + size; other = lastFirst.at(-1)) {
      address = Math.max(address, Math.ceil((other.start + other.size) / size) * size);
      lastFirst.pop();
    }
    next = address + size;
    if (next <= 2 ** 32) return { address, length: 32 - hostBits };
    throw origin.error(["links", segment[0].name], "the given subnets leave none for it; give it `addresses`");
  };
}

/** Every interface on a segment gets an IPv4 address, and an IPv6 address if any there has one. */
export async function assignAddresses(network: Network): Promise<void> {
  const segments = findSegments(network);
  for (const segment of segments) takeGivenAddresses(network, segment);
  const ids = new Map<Address, NetworkNode>(network.nodesOfType("router").map((router) => [router.id, router]));
  const newSubnet = subnetPool(network, [
    ...segments.flat().flatMap(({ addresses }) => addresses),
    ...[...ids.keys()].map((address) => ({ address, length: 32 })),
  ]);
  await network.setup.each("Assigning addresses", segments, (segment) => {
    const given = segment.flatMap(({ addresses }) => addresses).map(networkOf);
    fillSubnet(network, segment, given.find(({ address }) => typeof address === "number") ?? newSubnet(segment), ids);
    const v6 = given.find(({ address }) => typeof address !== "number");
    if (v6 !== undefined) fillSubnet(network, segment, v6, ids);
    for (const { addresses } of segment) addresses.sort((a, b) => addressBits(a.address) - addressBits(b.address));
  });
  checkRouterIds(network);
}
