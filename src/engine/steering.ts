// How a head end knows the packets of a flow by their bytes.
import { type Address, addressBytes } from "../wire/address.js";
import { viewOf } from "../wire/ethernet.js";
import { IpProtocol } from "../wire/ip.js";
import { FLOW_PORT_BITS } from "./layout/core.js";
import { Steering } from "./layout/forward.js";
import type { EngineRouter } from "./router.js";
import { type HeaderSpec, portsOf } from "./template.js";

const PORTS_EACH = 2 ** FLOW_PORT_BITS;

/** What a generator's packets have in their headers, apart from the destination. */
export interface Signature {
  source: Address;
  protocol: number;
  dscp: number;
  sourcePort: number;
  destinationPort: number;
  /** How many five-tuples. */
  flows: number;
}

export function signatureOf(header: HeaderSpec, flows: number): Signature {
  const { source, protocol = IpProtocol.udp, dscp = 0 } = header;
  return { source, protocol, dscp, flows, ...portsOf(header) };
}

/** A run of 16-bit values, which may wrap. */
type Run = [first: number, count: number];

function meet([a, aCount]: Run, [b, bCount]: Run): boolean {
  return aCount > 0 && bCount > 0 && (((b - a) & 0xffff) < aCount || ((a - b) & 0xffff) < bCount);
}

/** The source addresses that use all their ports, and the last one with the rest. Addresses go by their last two bytes. */
function sourcesOf({ source, sourcePort, flows }: Signature): { addresses: Run; ports: Run }[] {
  const first = viewOf(addressBytes(source).slice(-2)).getUint16(0);
  const full = Math.floor(flows / PORTS_EACH);
  return [
    { addresses: [first, full], ports: [sourcePort, PORTS_EACH] },
    { addresses: [first + full, 1], ports: [sourcePort, flows % PORTS_EACH] },
  ];
}

/** Whether, toward one destination, some packet would fit both. */
export function overlap(a: Signature, b: Signature): boolean {
  if (a.protocol !== b.protocol || a.dscp !== b.dscp || a.destinationPort !== b.destinationPort) return false;
  const fixedPart = ({ source }: Signature): string => addressBytes(source).subarray(0, -2).join();
  if (fixedPart(a) !== fixedPart(b)) return false;
  return sourcesOf(a).some(({ addresses, ports }) =>
    sourcesOf(b).some((other) => meet(addresses, other.addresses) && meet(ports, other.ports)),
  );
}

/** Sends a flow's packets to a hop, whatever the FIBs say. A later rule goes before an earlier one. */
export function steer(
  { memory, record }: EngineRouter,
  { source, ...fields }: Signature,
  destination: Address,
  hop: number,
): void {
  const addresses = memory.array(Uint8Array, 2 * addressBytes(source).length);
  addresses.set([...addressBytes(source), ...addressBytes(destination)]);
  const rule = memory.create(Steering, {
    ...fields,
    addresses: addresses.byteOffset,
    addressBytes: addresses.length,
    next: record.steering,
    hop,
  });
  record.steering = rule.at;
}
