// Follows the TCP connections of a capture, and reads the BGP messages in them.
import type { Dialect } from "../../wire/bgp/attribute-table.js";
import { describeBgp } from "../../wire/bgp/describe.js";
import { type Framed, Framer } from "../../wire/bgp/framing.js";
import { type BgpMessage, messageType, parseBgp } from "../../wire/bgp/message.js";
import { BgpError } from "../../wire/bgp/notification.js";
import { CapabilityCode, type Open, offers } from "../../wire/bgp/open.js";
import { type Piece, sequenceDistance, TcpFlag, TcpReassembly, type TcpSegment } from "../../wire/tcp.js";
import { type DecodedMessage, decoded, type Envelope } from "./message.js";

/** With extended messages (RFC 8654). */
const LONGEST_MESSAGE = 0xffff;
/** A gap with this much behind it is one that the capture missed, not one that a retransmission will fill. */
const MAX_HELD_BYTES = 2 ** 22;

type CapturedPiece = Piece & { frame: number };

/** One direction of a connection. */
interface Flow {
  envelope: Envelope;
  /** The sequence number of the first byte seen. */
  start: number;
  reassembly: TcpReassembly<CapturedPiece>;
  framer: Framer;
  open?: Open;
  reverse?: Flow;
}

/** What the OPENs agreed on comes first. A capture may have missed them, so the other readings follow. */
function likelyDialects({ open, reverse }: Flow): Dialect[] {
  const opens = [open, reverse?.open].filter((each) => each !== undefined);
  const wide = opens.every((each) => offers(each, CapabilityCode.fourOctetAs));
  const paths = opens.length > 0 && opens.every((each) => offers(each, CapabilityCode.addPath));
  const widths = opens.length === 2 ? [wide] : [wide, !wide];
  return [paths, !paths].flatMap((addPath) => widths.map((fourOctetAs) => ({ fourOctetAs, addPath })));
}

function parseLikeliest(framed: Framed, dialects: Dialect[]): BgpMessage {
  for (const dialect of dialects) {
    try {
      const message = parseBgp(framed, dialect);
      if (message.type !== "update" || message.faults === undefined) return message;
    } catch (error) {
      if (!(error instanceof BgpError)) throw error;
    }
  }
  return parseBgp(framed, dialects[0]);
}

export class BgpStreams {
  private readonly flows = new Map<string, Flow>();

  /** Messages behind a gap are `found` late, so they may not come in the order of their frames. */
  constructor(private readonly found: (message: DecodedMessage) => void) {}

  add(envelope: Envelope, segment: TcpSegment): void {
    const { flags, payload } = segment;
    const sequence = flags & TcpFlag.syn ? (segment.sequence + 1) >>> 0 : segment.sequence;
    const flow = this.flowOf(envelope, segment, sequence);
    this.read(flow, flow.reassembly.add({ sequence, payload, frame: envelope.frame }));
    while (flow.reassembly.heldBytes > MAX_HELD_BYTES) this.skipGap(flow);
  }

  /** Reads what still waits behind gaps. */
  finish(): void {
    for (const flow of this.flows.values()) this.drain(flow);
  }

  private flowOf(envelope: Envelope, segment: TcpSegment, sequence: number): Flow {
    const ends = [`${envelope.source} ${segment.sourcePort}`, `${envelope.destination} ${segment.destinationPort}`];
    const key = ends.join(" ");
    const known = this.flows.get(key);
    if (known !== undefined) {
      const reopened = segment.flags & TcpFlag.syn && sequence !== known.start;
      const beforeStart =
        segment.payload.length > 0 && sequenceDistance(known.start, sequence) >= segment.payload.length;
      if (!reopened && !beforeStart) return known;
      this.drain(known);
    }
    const reverse = this.flows.get(ends.toReversed().join(" "));
    const reassembly = new TcpReassembly<CapturedPiece>(sequence);
    const flow = { envelope, start: sequence, reassembly, framer: new Framer(LONGEST_MESSAGE), reverse };
    if (reverse !== undefined) reverse.reverse = flow;
    this.flows.set(key, flow);
    return flow;
  }

  private drain(flow: Flow): void {
    while (flow.reassembly.heldBytes > 0) this.skipGap(flow);
  }

  private skipGap(flow: Flow): void {
    const pieces = flow.reassembly.skipGap();
    flow.framer = new Framer(LONGEST_MESSAGE);
    flow.envelope = { ...flow.envelope, frame: 0 };
    this.read(flow, pieces);
  }

  private read(flow: Flow, pieces: CapturedPiece[]): void {
    for (const { payload, frame } of pieces) {
      flow.envelope = { ...flow.envelope, frame: Math.max(frame, flow.envelope.frame) };
      flow.framer.push(payload);
      for (let framed = nextMessage(flow.framer); framed !== undefined; framed = nextMessage(flow.framer)) {
        this.found(this.decode(flow, framed));
      }
    }
  }

  private decode(flow: Flow, framed: Framed): DecodedMessage {
    const describe = (): { type: string } => {
      const message = parseLikeliest(framed, likelyDialects(flow));
      if (message.type === "open") flow.open = message;
      return describeBgp(message);
    };
    return decoded(flow.envelope, describe, messageType(framed.code));
  }
}

/** Skips what is not a header: the capture may start, or go on after a gap, in the middle of a message. */
function nextMessage(framer: Framer): Framed | undefined {
  for (;;) {
    try {
      return framer.next();
    } catch (error) {
      if (!(error instanceof BgpError)) throw error;
      framer.resynchronize();
    }
  }
}
