import { z } from "zod";
import { integer, name, strict, time, trafficRate, vid } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { IpProtocol } from "../../wire/ip.js";

export const MAX_FRAME_BYTES = 65_000;
const MAX_FIVE_TUPLES = 2 ** 24;
/** A generator draws every burst, even those too short to hold a packet. */
const SHORTEST_BURST = 100;

const protocol = z.union([
  z.enum(["udp", "tcp", "icmp", "ospf", "rsvp"]).transform((word) => IpProtocol[word]),
  integer(0, 255),
]);

export const frameSize = z.union([integer(64, MAX_FRAME_BYTES), z.literal("imix")]);

/** What every generator takes, on a host or on a star. */
export const generatorKeys = {
  frame: frameSize
    .default(64)
    .describe("Bytes with the FCS, or `imix`: 64, 594 and 1518, 7:4:1. A 64-byte frame grows if its headers need that"),
  arrivals: z
    .enum(["constant", "poisson", "bursty"])
    .optional()
    .describe(
      "Unless given, `constant`; but `poisson` for the `load` of a star or of `hosts`. A Poisson source waits a random gap before its first packet too",
    ),
  burst: time
    .refine((mean) => mean >= SHORTEST_BURST, "must be at least 100ns")
    .default(100e3)
    .describe(
      "With `bursty`: the mean of a burst's exponential length. The rate stays the mean over bursts and silences",
    ),
  silence: time.default(100e3).describe("With `bursty`: the mean of a silence's exponential length"),
  protocol: protocol.prefault("udp").describe("The IP protocol. Payloads are zeros, and nothing is retransmitted"),
  port: integer(0, 0xffff).optional().describe("The destination port: unless given, 9, or 5001 with `transport`"),
  sourcePort: integer(0, 0xffff).optional().describe("The first source port: 49152 unless given"),
  flows: integer(1, MAX_FIVE_TUPLES).default(1).describe("How many five-tuples"),
  dscp: integer(0, 63).default(0).describe("The packets' DSCP"),
  ttl: integer(0, 255).default(64).describe("The packets' TTL or hop limit"),
  dontFragment: z
    .boolean()
    .default(false)
    .describe("Sets DF in IPv4, so that a router drops a packet that is too big for its next link"),
  vlan: z
    .union([vid.transform((one) => [one]), z.array(vid).min(1).max(2)])
    .optional()
    .describe("A C-VID, or `[S-VID, C-VID]`"),
  pcp: integer(0, 7).optional().describe("The priority in the VLAN tag"),
  start: time.default(0).describe("When it begins to send"),
  stop: time.optional().describe("When it stops sending"),
  count: integer(0, Number.MAX_SAFE_INTEGER)
    .optional()
    .describe("How many packets it sends at most, or with `flowSizes` how many flows"),
};
export type GeneratorSpec = z.output<z.ZodObject<typeof generatorKeys>>;

/** What every replay takes. Without a rate, it keeps the capture's own timing. */
export const replayKeys = {
  replay: z.string().describe("A pcap or pcapng file"),
  rate: trafficRate.optional().describe("The rate of the replay. Without it, the capture's timing is kept"),
  repairChecksums: z.boolean().default(false).describe("Repairs the IPv4 checksums of replayed packets"),
  start: time.default(0).describe("When it begins to send"),
  stop: time.optional().describe("When it stops sending"),
};
export type ReplaySpec = z.output<z.ZodObject<typeof replayKeys>>;

export const generatedTraffic = strict({
  from: name.describe("The host or router that sends"),
  to: name.describe("A node, an address, or a prefix to draw destinations from"),
  rate: trafficRate.optional().describe("Whole frames, in bits or packets a second"),
  load: z
    .number()
    .positive()
    .max(100)
    .optional()
    .describe("In place of `rate`: a fraction of the sender's line rate, or of an edge's raw capacity"),
  tunnel: name.optional().describe("The LSP that the flow enters at its first router"),
  ...generatorKeys,
}).describe("Packets from one node to another");
export type GeneratedTraffic = z.output<typeof generatedTraffic>;

const replayedTraffic = strict({ from: name.describe("The host or router that sends"), ...replayKeys }).describe(
  "A capture, replayed from a node",
);

export const trafficKeys = defineKeys({ traffic: [generatedTraffic, replayedTraffic] });
