// A router's own TCP. Its segments are ordinary packets, so a connection shares the fate of the links under it.
import type { Random } from "../../random.js";
import { IPV4_HEADER_BYTES, type IpPacket, IpProtocol, transportChecksum } from "../../wire/ip.js";
import { emitTcp, parseTcp, TCP_HEADER_BYTES, TcpFlag, type TcpSegment } from "../../wire/tcp.js";
import type { Timer } from "../clock.js";
import { after, type ControlHost, type ControlInterface } from "../host.js";
import type { Stream, Transport } from "../stream.js";
import { type PortlessSegment, TcpConnection } from "./connection.js";

const FIRST_EPHEMERAL_PORT = 49152;
const EPHEMERAL_PORTS = 16384;
const ETHERNET_MTU = 1500;
/** Class selector 6, for network control. */
const TOS = 0xc0;
const TTL = 255;

/** Two addresses, and how packets get from one to the other: straight out of `via`, or else by the FIBs. */
export interface TcpPath {
  local: number;
  remote: number;
  via?: ControlInterface;
}

interface Ports {
  sourcePort: number;
  destinationPort: number;
}

const listenerKey = ({ local, remote }: TcpPath, port: number): string => `${local} ${remote} ${port}`;
const connectionKey = (path: TcpPath, ports: Ports): string =>
  `${listenerKey(path, ports.sourcePort)} ${ports.destinationPort}`;

export class TcpStack {
  private readonly connections = new Map<string, TcpConnection>();
  private readonly listeners = new Map<string, { path: TcpPath; accept(stream: Stream): void }>();
  private readonly random: Random;
  private opened = 0;

  constructor(private readonly host: ControlHost) {
    this.random = host.random("tcp");
    host.onPacket(IpProtocol.tcp, (packet) => this.receive(packet));
  }

  /** Connects to `port` at the far end of the path, and listens on `port` for that one address. */
  transport(path: TcpPath, port: number): Required<Transport> {
    return {
      connect: (done) => this.connect(path, port, done),
      listen: (accept) => {
        const key = listenerKey(path, port);
        this.listeners.set(key, { path, accept });
        return { cancel: () => this.listeners.delete(key) };
      },
    };
  }

  private connect(path: TcpPath, destinationPort: number, done: (stream: Stream | undefined) => void): Timer {
    const ports = { sourcePort: 0, destinationPort };
    do ports.sourcePort = FIRST_EPHEMERAL_PORT + (this.opened++ % EPHEMERAL_PORTS);
    while (this.connections.has(connectionKey(path, ports)));
    const connection = this.open(path, ports, done);
    return { cancel: () => connection.close() };
  }

  private open(path: TcpPath, ports: Ports, opened: (stream: Stream | undefined) => void): TcpConnection {
    const key = connectionKey(path, ports);
    const mtu = path.via?.mtu ?? Math.min(ETHERNET_MTU, ...this.host.interfaces.map((each) => each.mtu));
    const connection = new TcpConnection({
      clock: this.host,
      localAddress: path.local,
      mss: mtu - IPV4_HEADER_BYTES - TCP_HEADER_BYTES,
      initialSequence: Math.floor(this.random() * 2 ** 32),
      send: (segment) => this.send(path, ports, segment),
      opened,
      released: () => this.connections.delete(key),
    });
    this.connections.set(key, connection);
    return connection;
  }

  private send({ local, remote, via }: TcpPath, ports: Ports, segment: PortlessSegment): void {
    const { host } = this;
    const payload = emitTcp({ ...ports, ...segment }, local, remote);
    const packet = { source: local, destination: remote, protocol: IpProtocol.tcp, ttl: TTL, tos: TOS, payload };
    if (remote === host.routerId || host.interfaces.some(({ address }) => address === remote)) {
      after(host, 0, () => this.receive(packet));
    } else if (via === undefined) host.route(packet);
    else if (via.up) host.send(via, packet);
  }

  private receive(packet: IpPacket): void {
    const { source: remote, destination: local } = packet;
    if (typeof remote !== "number" || typeof local !== "number") return;
    const segment = parseTcp(packet.payload);
    if (segment === undefined || transportChecksum(packet) !== 0) {
      this.host.count("tcp", "malformed");
      return;
    }
    const ports = { sourcePort: segment.destinationPort, destinationPort: segment.sourcePort };
    const connection = this.connections.get(connectionKey({ local, remote }, ports));
    if (connection !== undefined) connection.receive(segment);
    else this.receiveStray({ local, remote }, ports, segment);
  }

  /** Only an address that we listen for gets an answer. */
  private receiveStray(addresses: TcpPath, ports: Ports, segment: TcpSegment): void {
    const key = listenerKey(addresses, ports.sourcePort);
    const path = this.listeners.get(key)?.path;
    if (path === undefined || segment.flags & TcpFlag.rst) return;
    if (segment.flags & TcpFlag.ack) {
      const reset = { sequence: segment.acknowledgment, acknowledgment: 0, flags: TcpFlag.rst, window: 0 };
      this.send(path, ports, { ...reset, payload: new Uint8Array() });
    } else if (segment.flags & TcpFlag.syn) {
      const opened = (stream: Stream | undefined): void => {
        const listener = this.listeners.get(key);
        if (stream !== undefined && listener !== undefined) listener.accept(stream);
        else stream?.close();
      };
      this.open(path, ports, opened).receive(segment);
    }
  }
}

const stacks = new WeakMap<ControlHost, TcpStack>();

/** The node's TCP, which its protocols share. */
export function tcpOf(host: ControlHost): TcpStack {
  const stack = stacks.get(host) ?? new TcpStack(host);
  stacks.set(host, stack);
  return stack;
}
