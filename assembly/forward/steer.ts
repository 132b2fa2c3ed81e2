import { Packet } from "../core/packet";
import { isSet, nth } from "../core/span";
import { VectorState } from "../core/vector";
import { IPV4_SOURCE, IPV6_SOURCE } from "../packet/headers";
import { findTransport, isIpv4, portsOf, protocolOf } from "../packet/transport";
import { FAMILY_MPLS, Router, Steering } from "./router";

function matches(rule: Steering, packet: Packet, header: usize): bool {
  if (rule.addressBytes !== (isIpv4(header) ? 8 : 32)) return false;
  const addresses = header + (isIpv4(header) ? IPV4_SOURCE : IPV6_SOURCE);
  for (let at: usize = 0; at < rule.addressBytes; at += 8) {
    if (load<u64>(addresses + at) !== load<u64>(rule.addresses + at)) return false;
  }
  const transport = findTransport(packet, header);
  const port = <u16>(portsOf(transport) >> 16);
  return protocolOf(transport) === rule.protocol && (rule.destinationPort === 0 || rule.destinationPort === port);
}

/** Replaces the hop of a packet that belongs in a tunnel. @inline */
export function steerOne(vector: VectorState, router: Router, packet: Packet, index: u32): void {
  if (vector.kinds[index] < FAMILY_MPLS) {
    let rule = router.steering;
    while (isSet(rule) && !matches(rule, packet, vector.networks[index])) rule = rule.next;
    if (isSet(rule)) vector.hops[index] = rule.hop;
  }
}

export function steer(vector: VectorState, router: Router, packets: Packet, count: u32): void {
  for (let index: u32 = 0; index < count; index++) steerOne(vector, router, nth(packets, index), index);
}
