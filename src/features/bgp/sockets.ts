// This machine's own TCP as a transport for BGP. A connection from an address that is no peer's is closed unread.
import { once } from "node:events";
import { connect, createServer, type Server, type Socket } from "node:net";
import { unmapped } from "../../control/bgp/next-hops.js";
import type { Timer } from "../../control/clock.js";
import type { Stream, StreamListener, Transport } from "../../control/stream.js";
import { type Endpoint, listenError } from "../../formats/endpoint.js";
import { type Address, formatAddress, parseAddress } from "../../wire/address.js";

/** A peer that leaves this much unread has stopped reading. */
const MAX_UNSENT_BYTES = 256 * 2 ** 20;
/** How long a last NOTIFICATION may take to leave. */
const LINGER_MS = 1000;

/** Runs an action in the shell, from a socket's callback. */
type Enter = (action: () => void) => void;

function addressOf(text: string | undefined): Address {
  return unmapped(parseAddress(text?.split("%")[0] ?? "") ?? 0);
}

class SocketStream implements Stream {
  readonly localAddress: Address;
  listener?: StreamListener;

  constructor(
    private readonly socket: Socket,
    enter: Enter,
  ) {
    this.localAddress = addressOf(socket.localAddress);
    socket.setNoDelay();
    socket.on("data", (bytes: Buffer) => enter(() => this.listener?.data(bytes)));
    socket.on("close", () => enter(() => this.listener?.closed()));
  }

  send(bytes: Uint8Array): void {
    if (this.socket.writableLength > MAX_UNSENT_BYTES) this.socket.destroy();
    else if (this.socket.writable) this.socket.write(bytes);
  }

  close(): void {
    this.listener = undefined;
    this.socket.destroySoon();
    setTimeout(() => this.socket.destroy(), LINGER_MS).unref();
  }
}

/** The sockets of one router. */
export class Sockets {
  private readonly open = new Set<Socket>();
  private readonly acceptors = new Map<string, (stream: Stream) => void>();
  private server?: Server;
  /** Peers know us by the address that we listen on, so we connect from it too. */
  private source?: string;
  private closed = false;

  constructor(
    private readonly shell: Enter,
    private readonly refused: () => void,
  ) {}

  async listen(endpoint: Endpoint): Promise<void> {
    const server = createServer((socket) => this.accept(this.track(socket)));
    await once(server.listen(endpoint.port, endpoint.address), "listening").catch((error) => {
      throw listenError(endpoint, error);
    });
    // A failure to accept, as for want of file descriptors, costs only that connection.
    server.on("error", () => this.enter(this.refused));
    this.server = server;
    this.source = endpoint.address;
  }

  transport(address: Address, port: number, passive: boolean): Transport {
    const host = formatAddress(unmapped(address));
    return {
      connect: passive ? undefined : (done) => this.connect(host, port, done),
      listen: (accept) => {
        this.acceptors.set(host, accept);
        return { cancel: () => this.acceptors.delete(host) };
      },
    };
  }

  async close(): Promise<void> {
    this.closed = true;
    this.server?.close();
    const ending = [...this.open].map((socket) => new Promise((resolve) => socket.once("close", resolve)));
    for (const socket of this.open) if (!socket.writableEnded) socket.destroy();
    await Promise.all(ending);
  }

  private readonly enter: Enter = (action) => {
    if (!this.closed) this.shell(action);
  };

  private track(socket: Socket): Socket {
    this.open.add(socket);
    // "close" follows every error, and says all that a session needs to know.
    return socket.on("error", () => undefined).on("close", () => this.open.delete(socket));
  }

  private accept(socket: Socket): void {
    const accept = this.acceptors.get(formatAddress(addressOf(socket.remoteAddress)));
    if (accept === undefined) {
      socket.destroy();
      this.enter(this.refused);
      return;
    }
    const stream = new SocketStream(socket, this.enter);
    this.enter(() => accept(stream));
  }

  private connect(host: string, port: number, done: (stream: Stream | undefined) => void): Timer {
    const localAddress = this.source?.includes(":") === host.includes(":") ? this.source : undefined;
    const socket = this.track(connect({ host, port, localAddress }));
    let settled = false;
    const settle = (stream?: Stream): void =>
      this.enter(() => {
        if (settled) return;
        settled = true;
        done(stream);
      });
    socket.once("connect", () => settle(new SocketStream(socket, this.enter))).once("close", () => settle());
    return {
      cancel() {
        settled = true;
        socket.destroy();
      },
    };
  }
}
