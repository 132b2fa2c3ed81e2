// Which station of its segment a sender gives a frame to.
import { farEnd, holderOf, type Interface } from "../../network/nodes.js";
import { oncePer } from "../../network/state.js";
import type { Address } from "../../wire/address.js";
import { EtherType, parseEthernet } from "../../wire/ethernet.js";
import { parseIp } from "../../wire/ip.js";

const routersOn = oncePer((segment: Interface[]) => segment.filter(({ node }) => node.type === "router"));
const stationsOn = oncePer((segment: Interface[]) => new Map(segment.map((member) => [member.mac, member])));

/** The station that a host gives a packet to: its destination if that shares its segment, and otherwise a router. */
export function firstHop(from: Interface, destination?: Address): Interface | undefined {
  const isOther = (member: Interface): boolean => member !== from;
  const holder = destination === undefined ? undefined : holderOf(from, destination);
  return holder ?? routersOn(from.segment).find(isOther) ?? from.segment.find(isOther) ?? farEnd(from);
}

/** The destination MAC for a replayed frame, whose own may be of another network. Undefined if it keeps its own. */
export function macOnLan(from: Interface, bytes: Uint8Array): number | undefined {
  const frame = parseEthernet(bytes);
  const forGroup = (bytes[0] & 1) === 1;
  if (frame === undefined || forGroup) return undefined;
  const isIp = frame.etherType === EtherType.ipv4 || frame.etherType === EtherType.ipv6;
  const destination = isIp ? parseIp(frame.payload)?.destination : undefined;
  const holder = destination === undefined ? undefined : holderOf(from, destination);
  const named = stationsOn(from.segment).get(frame.destination);
  const takesIt = named !== from && (!isIp || named?.node.type === "router");
  return (holder ?? (takesIt ? named : undefined) ?? firstHop(from))?.mac;
}
