import { type Address, addressBytes } from "../wire/address.js";
import { Steering } from "./layout/forward.js";
import type { EngineRouter } from "./router.js";

/** The packets of one flow, and the hop that takes them. */
export interface SteeringRule {
  source: Address;
  destination: Address;
  protocol: number;
  port?: number;
  hop: number;
}

/** Sends a flow's packets to a hop, whatever the FIBs say. A later rule goes before an earlier one. */
export function steer(
  { memory, record }: EngineRouter,
  { source, destination, protocol, port = 0, hop }: SteeringRule,
): void {
  const addresses = memory.array(Uint8Array, 2 * addressBytes(source).length);
  addresses.set([...addressBytes(source), ...addressBytes(destination)]);
  const rule = memory.create(Steering, {
    addresses: addresses.byteOffset,
    addressBytes: addresses.length,
    next: record.steering,
    destinationPort: ((port & 255) << 8) | (port >> 8),
    protocol,
    hop,
  });
  record.steering = rule.at;
}
