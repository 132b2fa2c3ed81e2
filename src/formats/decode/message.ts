import { MalformedError } from "../../wire/bytes.js";

export type Description = { type: string } & Record<string, unknown>;

export interface Envelope {
  /** Counted from 1. A message that spans frames has the number of the one that completes it. */
  frame: number;
  protocol: "ospf" | "rsvp" | "bgp" | "cfm";
  source: string;
  destination: string;
}

export type DecodedMessage = Envelope & Description;

/** A message that cannot be read is still listed, with the cause. */
export function decoded(envelope: Envelope, describe: () => { type: string }, typeIfBad = "unknown"): DecodedMessage {
  const { frame, protocol, source, destination } = envelope;
  const head = { frame, protocol, type: typeIfBad, source, destination };
  try {
    return { ...head, ...describe(), ...envelope };
  } catch (error) {
    if (!(error instanceof MalformedError)) throw error;
    return { ...head, malformed: error.message };
  }
}
