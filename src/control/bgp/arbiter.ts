// OBGP-BR's lightpath route arbiter. It reads each OPEN on a fiber's supervisory channel, and if the optical fields are
// those of a lightpath that its node holds, starts what speaks BGP for that lightpath there.
import { Framer } from "../../wire/bgp/framing.js";
import { messageType } from "../../wire/bgp/message.js";
import { BgpError } from "../../wire/bgp/notification.js";
import { type Capability, parseOpen } from "../../wire/bgp/open.js";
import { OPTICAL_CAPABILITY } from "../../wire/bgp/optical.js";
import { concatBytes, formatHex } from "../../wire/bytes.js";
import type { ControlHost } from "../host.js";
import type { Stream, Transport } from "../stream.js";
import { type TcpPath, tcpOf } from "../tcp/stack.js";

/** Port 179 of a supervisory channel has the session that routes lightpaths. */
const LIGHTPATH_PORT = 17900;

/** Starts a speaker or a session that listens on the transport, and returns what ends it. */
export type Spawn = (transport: Transport) => () => void;

interface Awaited {
  spawn: Spawn;
  stop?: () => void;
  accept?: (stream: Stream) => void;
}

const keyOf = ({ local }: TcpPath, { value }: Capability): string => `${local} ${formatHex(value)}`;

export class Arbiter {
  private readonly awaited = new Map<string, Awaited>();
  /** Our addresses on the channels that we listen on. */
  private readonly listening = new Set<number>();

  constructor(private readonly host: ControlHost) {}

  /** The way to the arbiter at the far end of a channel. */
  toward(channel: TcpPath): Transport {
    return { connect: tcpOf(this.host).transport(channel, LIGHTPATH_PORT).connect };
  }

  /** Until what it returns is called, the first OPEN on the channel with these optical fields calls `spawn`. */
  expect(channel: TcpPath, fields: Capability, spawn: Spawn): () => void {
    const [key, awaited]: [string, Awaited] = [keyOf(channel, fields), { spawn }];
    this.awaited.set(key, awaited);
    if (!this.listening.has(channel.local)) {
      this.listening.add(channel.local);
      tcpOf(this.host)
        .transport(channel, LIGHTPATH_PORT)
        .listen((stream) => this.readOpen(channel, stream));
    }
    return () => {
      this.awaited.delete(key);
      awaited.stop?.();
    };
  }

  private readOpen(channel: TcpPath, stream: Stream): void {
    const [framer, heard]: [Framer, Uint8Array[]] = [new Framer(), []];
    const data = (bytes: Uint8Array): void => {
      heard.push(bytes);
      framer.push(bytes);
      try {
        const first = framer.next();
        if (first === undefined) return;
        const capabilities = messageType(first.code) === "open" ? parseOpen(first.body).capabilities : [];
        const fields = capabilities.find(({ code }) => code === OPTICAL_CAPABILITY);
        stream.listener = undefined;
        this.handOver(fields && this.awaited.get(keyOf(channel, fields)), stream, concatBytes(heard));
      } catch (error) {
        if (!(error instanceof BgpError)) throw error;
        this.handOver(undefined, stream, bytes);
      }
    };
    stream.listener = { data, closed: () => {} };
  }

  private handOver(awaited: Awaited | undefined, stream: Stream, heard: Uint8Array): void {
    if (awaited === undefined) {
      this.host.count("bgp", "discarded.optical-fields");
      stream.close();
      return;
    }
    awaited.stop ??= awaited.spawn({
      listen(accept) {
        awaited.accept = accept;
        return { cancel: () => {} };
      },
    });
    awaited.accept?.(stream);
    stream.listener?.data(heard);
  }
}
