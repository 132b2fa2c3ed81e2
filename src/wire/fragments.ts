// Reassembles fragmented IP packets.
import { formatAddress } from "./address.js";
import { concatBytes } from "./bytes.js";
import type { ParsedIpPacket } from "./ip.js";
import { TcpReassembly } from "./tcp.js";

/** Past this many unfinished packets, the oldest is forgotten. */
const MAX_UNFINISHED = 1024;

interface Unfinished {
  /** Fragment offsets order bytes just as sequence numbers do. */
  order: TcpReassembly;
  parts: Uint8Array[];
  length?: number;
}

export class Fragments {
  private readonly unfinished = new Map<string, Unfinished>();

  /** The whole packet, once all of it has come. */
  complete(packet: ParsedIpPacket): ParsedIpPacket | undefined {
    const { fragment, payload } = packet;
    if (fragment === undefined) return packet;
    const key = `${formatAddress(packet.source)} ${formatAddress(packet.destination)} ${packet.protocol} ${fragment.id}`;
    const held = this.unfinished.get(key) ?? { order: new TcpReassembly(0), parts: [] };
    this.unfinished.set(key, held);
    if (this.unfinished.size > MAX_UNFINISHED) this.unfinished.delete(this.unfinished.keys().next().value ?? key);
    if (!fragment.more) held.length = fragment.offset + payload.length;
    for (const piece of held.order.add({ sequence: fragment.offset, payload })) held.parts.push(piece.payload);
    if (held.length === undefined || held.order.expected < held.length) return undefined;
    this.unfinished.delete(key);
    return { ...packet, fragment: undefined, payload: concatBytes(held.parts) };
  }
}
