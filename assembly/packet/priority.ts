// The priority that a frame's bytes give it, for the nodes that parse no further.
import { isStored } from "../core/buffers";
import { CONTROL_FLOW, Packet, PRIORITY_MASK, setPriority } from "../core/packet";
import { ETHERNET_BYTES, ETHERNET_TYPE, IPV4_WIRE, IPV6_WIRE, isVlanTag, loadBig16, MPLS_WIRE } from "./headers";
import { isIpv4 } from "./transport";

/** @inline */
export function dscpOf(header: usize): u32 {
  return (loadBig16(header) >> (isIpv4(header) ? 2 : 6)) & 63;
}

/** From the outer tag's PCP, the top label's traffic class or the DSCP. @inline */
export function priorityIn(frame: usize): u32 {
  const next = frame + ETHERNET_BYTES;
  const type: u32 = load<u16>(frame, ETHERNET_TYPE);
  if (type === IPV4_WIRE || type === IPV6_WIRE) return dscpOf(next) >> 3;
  if (type === MPLS_WIRE) return (load<u8>(next, 2) >> 1) & PRIORITY_MASK;
  return isVlanTag(type) ? load<u8>(next) >> 5 : 0;
}

/** The protocols' own packets keep theirs, so that overload breaks no session. @inline */
export function readPriority(packet: Packet): void {
  if (packet.flow === CONTROL_FLOW) return;
  setPriority(packet, isStored(packet, packet.data + ETHERNET_BYTES, 4) ? priorityIn(packet.data) : 0);
}
