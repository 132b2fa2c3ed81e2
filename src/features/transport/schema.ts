import { z } from "zod";
import { integer, name, positiveTime, size, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { LARGEST_WINDOW } from "../../engine/transport/settings.js";
import { generatorKeys, MAX_FRAME_BYTES } from "../traffic/schema.js";
import { drawnKeys, hosts, listedKeys, patternKeys, starName } from "../workloads/schema.js";

const MOST_AT_ONCE = 2 ** 20;
const MOST_BYTES = 2 ** 50;
/** In nanoseconds. */
const USUAL_ACK_DELAY = 40e6;
const SHORTEST_TIMEOUT = 1000;

const timeout = time.refine((value) => value >= SHORTEST_TIMEOUT, "must be at least 1us");

/** What any traffic takes to be TCP. */
const transportKeys = {
  transport: z
    .enum(["newreno", "cubic", "dctcp"])
    .describe("TCP's congestion control: RFC 5681, RFC 9438 without HyStart, or RFC 8257 with a gain of 1/16"),
  initialWindow: integer(1, 2 ** 16)
    .optional()
    .describe("In segments: 10 unless given"),
  receiveWindow: size
    .refine((bytes) => bytes <= 2 ** 30, "must be at most 1GiB")
    .transform((bytes) => Math.min(bytes, LARGEST_WINDOW))
    .optional()
    .describe("The most that TCP can advertise: 1GiB unless given"),
  delayedAck: z
    .union([z.boolean().transform((delays) => (delays ? USUAL_ACK_DELAY : 0)), positiveTime])
    .optional()
    .describe("`true` for 40 ms, or the longest that an ACK waits for a second segment. Off unless given"),
  pacing: z
    .boolean()
    .optional()
    .describe("Spreads two windows over a round trip in slow start, and 1.2 afterward. Off unless given"),
  ecn: z
    .boolean()
    .optional()
    .describe(
      "Whether TCP uses ECN, as it does unless `false`. Links and stars mark only if they have `ecn` themselves",
    ),
  minRto: timeout
    .optional()
    .describe("The shortest timeout: 200ms unless given, as in Linux. A data center usually has far less"),
  initialRto: timeout.optional().describe("The first timeout: 1s unless given"),
};

const connectionBytes = z
  .union([z.number(), size])
  .refine((bytes) => Number.isInteger(bytes), "must be a whole number of bytes")
  .refine((bytes) => bytes >= 1 && bytes <= MOST_BYTES, "must be from 1B to 1024TiB")
  .describe("The payload of each connection, which otherwise sends until `stop`. In a collective, what each end holds");

const { dscp, ttl, vlan, pcp, port, sourcePort, start, stop } = generatorKeys;
const segmentKeys = {
  frame: integer(64, MAX_FRAME_BYTES).default(1518).describe("Of a full segment. 1518 bytes hold 1,460 over IPv4"),
  dscp,
  ttl,
  vlan,
  pcp,
  port,
  sourcePort,
};
const flows = integer(1, MOST_AT_ONCE).default(1).describe("How many connections each sender opens");

export type TransportSpec = z.output<z.ZodObject<typeof transportKeys>> &
  Partial<z.output<z.ZodObject<typeof segmentKeys>>> & { stop?: number; bytes?: number };

const connected = strict({
  from: name.describe("The host or router that sends"),
  to: name.describe("A node, or one of its addresses"),
  ...transportKeys,
  flows,
  bytes: connectionBytes.optional(),
  tunnel: name.optional().describe("The LSP that the flow enters at its first router"),
  start,
  stop,
  ...segmentKeys,
}).describe("TCP from one node to another");
export type ConnectedTraffic = z.output<typeof connected>;

const amongKeys = {
  hosts: hosts.optional(),
  star: starName.optional(),
  ...transportKeys,
  ...segmentKeys,
};
const paired = strict({ ...amongKeys, ...patternKeys, flows, bytes: connectionBytes.optional(), start, stop }).describe(
  "TCP connections among `hosts`, or a `star`'s edges",
);
const drawn = strict({ ...amongKeys, ...drawnKeys }).describe("Random TCP flows among those");
const listed = strict({ ...amongKeys, ...listedKeys }).describe("Listed TCP flows among those");
const collective = strict({
  ...amongKeys,
  collective: z
    .enum(["ring-all-reduce", "all-to-all"])
    .describe(
      "`ring-all-reduce` has 2(N - 1) steps to the next end; `all-to-all` has N - 1, each to one end further on",
    ),
  bytes: connectionBytes,
  start,
}).describe("A collective operation among those, over TCP");
export type Collective = z.output<typeof collective>;
export type GroupTraffic = z.output<typeof paired | typeof drawn | typeof listed> | Collective;

export const keys = defineKeys({ traffic: [connected, paired, drawn, listed, collective] });
