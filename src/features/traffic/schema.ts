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
  frame: frameSize.default(64),
  arrivals: z.enum(["constant", "poisson", "bursty"]).optional(),
  /** With `bursty`: the mean lengths of a burst and of a silence. The rate stays the mean over both. */
  burst: time.refine((mean) => mean >= SHORTEST_BURST, "must be at least 100ns").default(100e3),
  silence: time.default(100e3),
  protocol: protocol.default(IpProtocol.udp),
  port: integer(0, 0xffff).optional(),
  sourcePort: integer(0, 0xffff).optional(),
  /** How many five-tuples. */
  flows: integer(1, MAX_FIVE_TUPLES).default(1),
  dscp: integer(0, 63).default(0),
  ttl: integer(0, 255).default(64),
  /** Sets DF in IPv4, so that a router drops a packet that is too big for its next link. */
  dontFragment: z.boolean().default(false),
  /** A C-VID, or an S-VID and a C-VID. */
  vlan: z.union([vid.transform((one) => [one]), z.array(vid).min(1).max(2)]).optional(),
  pcp: integer(0, 7).optional(),
  start: time.default(0),
  stop: time.optional(),
  count: integer(0, Number.MAX_SAFE_INTEGER).optional(),
};
export type GeneratorSpec = z.output<z.ZodObject<typeof generatorKeys>>;

/** What every replay takes. Without a rate, it keeps the capture's own timing. */
export const replayKeys = {
  replay: z.string(),
  rate: trafficRate.optional(),
  repairChecksums: z.boolean().default(false),
  start: time.default(0),
  stop: time.optional(),
};
export type ReplaySpec = z.output<z.ZodObject<typeof replayKeys>>;

export const generatedTraffic = strict({
  from: name,
  /** A node, an address, or a prefix whose addresses are drawn at random. */
  to: name,
  rate: trafficRate.optional(),
  /** In place of a rate: a fraction of the line rate of the sender's link. */
  load: z.number().positive().max(100).optional(),
  tunnel: name.optional(),
  ...generatorKeys,
});
export type GeneratedTraffic = z.output<typeof generatedTraffic>;

const replayedTraffic = strict({ from: name, ...replayKeys });

export const trafficKeys = defineKeys({ traffic: [generatedTraffic, replayedTraffic] });
