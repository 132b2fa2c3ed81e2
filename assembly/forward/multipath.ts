import { isStored } from "../core/buffers";
import { Packet } from "../core/packet";
import { scramble } from "../core/random";
import {
  IPV4_BYTES,
  IPV4_FRAGMENT,
  IPV4_SOURCE,
  IPV6_BYTES,
  IPV6_SOURCE,
  LABEL_BOTTOM,
  LABEL_BYTES,
  LABEL_SHIFT,
  loadBig32,
  MPLS_WIRE,
} from "../packet/headers";
import { etherTypeBefore, findTransport, isIpv4, portsOf, protocolOf } from "../packet/transport";

/** The more-fragments flag and the offset, as they load. */
const FRAGMENTED_WIRE: u32 = 0xff3f;

/** A hash of the labels and the five-tuple. The salt keeps routers in a row from all choosing alike. */
export function flowHash(packet: Packet, network: usize, salt: u32): u32 {
  let hash: u64 = salt;
  let labeled = etherTypeBefore(network) === MPLS_WIRE;
  for (; labeled && isStored(packet, network, LABEL_BYTES); network += LABEL_BYTES) {
    hash = scramble(hash + (loadBig32(network) >> LABEL_SHIFT));
    labeled = (loadBig32(network) & LABEL_BOTTOM) === 0;
  }
  if (labeled || !isStored(packet, network, IPV4_BYTES)) return <u32>hash;
  if (isIpv4(network)) {
    hash = scramble(hash + load<u64>(network, IPV4_SOURCE));
    // Only a datagram's first fragment has ports, and all must take one path.
    if (load<u16>(network, IPV4_FRAGMENT) & FRAGMENTED_WIRE) return <u32>hash;
  } else if (load<u8>(network) >> 4 === 6 && isStored(packet, network, IPV6_BYTES)) {
    for (let at = IPV6_SOURCE; at < IPV6_BYTES; at += 8) hash = scramble(hash + load<u64>(network + at));
  } else {
    return <u32>hash;
  }
  const transport = findTransport(packet, network);
  return <u32>scramble(hash + ((<u64>portsOf(transport)) << 8) + protocolOf(transport));
}
