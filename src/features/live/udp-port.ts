// A live port on a UDP tunnel. It needs neither the addon nor any privilege, and pays for that with JavaScript per frame.
import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import type { PortCounters } from "../../engine/addon.js";
import { FRAME_BYTES_AT, FrameRecord } from "../../engine/layout/core.js";
import type { LivePort, PortRings } from "../../engine/live/port.js";
import type { WallClock } from "../../engine/live/wall-clock.js";
import { drainRing } from "../../engine/ring.js";
import { InputError } from "../../errors.js";
import { type Endpoint, formatEndpoint, listenError } from "../../formats/endpoint.js";
import { ETHERNET_HEADER_BYTES } from "../../wire/ethernet.js";
import { emitVxlanHeader, parseVxlan } from "../../wire/vxlan.js";

const SOCKET_BUFFER_BYTES = 4 << 20;
const MAX_UNSENT = 8192;

export interface UdpTunnel {
  listen: Endpoint;
  /** Frames go there, and are taken only from its address. */
  peer: Endpoint;
  /** Makes it VXLAN. */
  vni?: number;
}

class UdpPort implements LivePort {
  private readonly counts: PortCounters = {
    received: 0,
    sent: 0,
    overrun: 0,
    unsupported: 0,
    refused: 0,
    maxLateNs: 0,
  };
  private readonly header: Uint8Array;
  private unsent = 0;

  constructor(
    private readonly socket: Socket,
    private readonly tunnel: UdpTunnel,
    private readonly rings: PortRings,
    private readonly clock: WallClock,
  ) {
    this.header = tunnel.vni === undefined ? new Uint8Array() : emitVxlanHeader(tunnel.vni);
    socket.on("error", () => this.counts.unsupported++);
  }

  start(): void {
    this.socket.on("message", (datagram, { address }) => {
      const frame = address === this.tunnel.peer.address ? this.unwrap(datagram) : undefined;
      if (frame === undefined || frame.length < ETHERNET_HEADER_BYTES) this.counts.unsupported++;
      else this.receive(frame);
    });
  }

  flush(): void {
    const { memory, fromEngine } = this.rings;
    drainRing(memory, fromEngine, (_, at) => {
      const start = at + FRAME_BYTES_AT;
      this.send(memory.bytes.subarray(start, start + memory.record(FrameRecord, at).stored));
    });
  }

  counters(): PortCounters {
    return { ...this.counts };
  }

  async close(): Promise<void> {
    await once(this.socket.close(), "close");
  }

  private unwrap(datagram: Uint8Array): Uint8Array | undefined {
    if (this.tunnel.vni === undefined) return datagram;
    const inner = parseVxlan(datagram);
    return inner?.vni === this.tunnel.vni ? inner.frame : undefined;
  }

  private receive(frame: Uint8Array): void {
    const { memory, toEngine, header } = this.rings;
    const at = memory.wasm.ringReserve(toEngine.at, header.kind, FRAME_BYTES_AT + frame.length);
    if (at === 0) {
      this.counts.overrun++;
      return;
    }
    const fields = { time: this.clock.now(), detail: 0, length: frame.length, stored: frame.length };
    Object.assign(memory.record(FrameRecord, at), header, fields);
    memory.bytes.set(frame, at + FRAME_BYTES_AT);
    memory.wasm.ringPublish(toEngine.at);
    this.counts.received++;
    this.clock.wake();
  }

  private send(frame: Uint8Array): void {
    const { counts, tunnel } = this;
    if (this.unsent === MAX_UNSENT) {
      counts.refused++;
      return;
    }
    this.unsent++;
    // Node sends later, when the ring may hold something else.
    this.socket.send(Buffer.concat([this.header, frame]), tunnel.peer.port, tunnel.peer.address, (error) => {
      this.unsent--;
      counts[error ? "refused" : "sent"]++;
    });
  }
}

const isLoopback = ({ address }: Endpoint): boolean => address.startsWith("127.") || address === "::1";

export async function openUdpPort(tunnel: UdpTunnel, rings: PortRings, clock: WallClock): Promise<LivePort> {
  const { listen, peer } = tunnel;
  if (isIPv6(listen.address) !== isIPv6(peer.address) || (isLoopback(listen) && !isLoopback(peer))) {
    const cause = `${formatEndpoint(peer)} cannot be reached from ${formatEndpoint(listen)}`;
    throw new InputError(`${cause}; set \`listen\` to this machine's address toward the peer`);
  }
  const type = isIPv6(listen.address) ? "udp6" : "udp4";
  const socket = createSocket({ type, recvBufferSize: SOCKET_BUFFER_BYTES });
  try {
    await once(socket.bind(listen.port, listen.address), "listening");
  } catch (error) {
    socket.close();
    throw listenError(listen, error);
  }
  return new UdpPort(socket, tunnel, rings, clock);
}
