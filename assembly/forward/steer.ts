import { FLOW_PORT_BITS } from "../core/flow";
import { Packet } from "../core/packet";
import { isSet, nth } from "../core/span";
import { VectorState } from "../core/vector";
import { IPV4_SOURCE, IPV6_SOURCE, loadBig16, swap16 } from "../packet/headers";
import { dscpOf } from "../packet/priority";
import { findTransport, isIpv4, portsOf, protocolOf } from "../packet/transport";
import { FAMILY_MPLS, Router, Steering } from "./router";

/** Whether they are the rule's, but for the last two bytes of the source. @inline */
function hasAddresses(rule: Steering, addresses: usize): bool {
  const wanted = rule.addresses;
  const first = load<u64>(addresses) ^ load<u64>(wanted);
  if (rule.addressBytes === 8) return (first & ~((<u64>0xffff) << 16)) === 0;
  const source = first | ((load<u64>(addresses, 8) ^ load<u64>(wanted, 8)) << 16);
  return source === 0 && !v128.any_true(v128.xor(v128.load(addresses, 16), v128.load(wanted, 16)));
}

function matches(rule: Steering, packet: Packet, header: usize): bool {
  if (rule.addressBytes !== (isIpv4(header) ? 8 : 32)) return false;
  const addresses = header + (isIpv4(header) ? IPV4_SOURCE : IPV6_SOURCE);
  if (!hasAddresses(rule, addresses) || dscpOf(header) !== rule.dscp) return false;
  const transport = findTransport(packet, header);
  const ports = portsOf(transport);
  if (protocolOf(transport) !== rule.protocol || swap16(ports >> 16) !== rule.destinationPort) return false;
  const varied = (rule.addressBytes >> 1) - 2;
  const byAddress = (loadBig16(addresses + varied) - loadBig16(rule.addresses + varied)) & 0xffff;
  const byPort = (swap16(ports & 0xffff) - rule.sourcePort) & 0xffff;
  return byPort >> FLOW_PORT_BITS === 0 && ((byAddress << FLOW_PORT_BITS) | byPort) < rule.flows;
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
