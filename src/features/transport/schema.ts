import { z } from "zod";
import { integer, name, positiveTime, size, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { LARGEST_WINDOW } from "../../engine/transport/settings.js";
import { generatorKeys, MAX_FRAME_BYTES } from "../traffic/schema.js";
import { drawnKeys, hosts, listedKeys, patternKeys } from "../workloads/schema.js";

const MOST_AT_ONCE = 2 ** 20;
const MOST_BYTES = 2 ** 50;
/** In nanoseconds. */
const USUAL_ACK_DELAY = 40e6;
const SHORTEST_TIMEOUT = 1000;

const timeout = time.refine((value) => value >= SHORTEST_TIMEOUT, "must be at least 1us");

/** What any traffic takes to be TCP. */
const transportKeys = {
  transport: z.enum(["newreno", "cubic", "dctcp"]),
  /** In segments. */
  initialWindow: integer(1, 2 ** 16).optional(),
  receiveWindow: size
    .refine((bytes) => bytes <= 2 ** 30, "must be at most 1GiB")
    .transform((bytes) => Math.min(bytes, LARGEST_WINDOW))
    .optional(),
  /** The longest that an ACK waits for a second segment. */
  delayedAck: z.union([z.boolean().transform((delays) => (delays ? USUAL_ACK_DELAY : 0)), positiveTime]).optional(),
  pacing: z.boolean().optional(),
  ecn: z.boolean().optional(),
  minRto: timeout.optional(),
  initialRto: timeout.optional(),
};

/** The payload of one connection. The key names the unit, so a bare number will do. */
const connectionBytes = z
  .union([z.number(), size])
  .refine((bytes) => Number.isInteger(bytes), "must be a whole number of bytes")
  .refine((bytes) => bytes >= 1 && bytes <= MOST_BYTES, "must be from 1B to 1024TiB");

const { dscp, ttl, vlan, pcp, port, sourcePort, start, stop } = generatorKeys;
const segmentKeys = { frame: integer(64, MAX_FRAME_BYTES).default(1518), dscp, ttl, vlan, pcp, port, sourcePort };
const flows = integer(1, MOST_AT_ONCE).default(1);

export type TransportSpec = z.output<z.ZodObject<typeof transportKeys>> &
  Partial<z.output<z.ZodObject<typeof segmentKeys>>> & { stop?: number; bytes?: number };

const connected = strict({
  from: name,
  /** A node, or one of its addresses. */
  to: name,
  ...transportKeys,
  flows,
  bytes: connectionBytes.optional(),
  tunnel: name.optional(),
  start,
  stop,
  ...segmentKeys,
});
export type ConnectedTraffic = z.output<typeof connected>;

const amongKeys = {
  hosts: hosts.optional(),
  star: name.optional(),
  ...transportKeys,
  ...segmentKeys,
};
const paired = strict({ ...amongKeys, ...patternKeys, flows, bytes: connectionBytes.optional(), start, stop });
const drawn = strict({ ...amongKeys, ...drawnKeys });
const listed = strict({ ...amongKeys, ...listedKeys });
/** `bytes` is what each end holds. */
const collective = strict({
  ...amongKeys,
  collective: z.enum(["ring-all-reduce", "all-to-all"]),
  bytes: connectionBytes,
  start,
});
export type Collective = z.output<typeof collective>;
export type GroupTraffic = z.output<typeof paired | typeof drawn | typeof listed> | Collective;

export const keys = defineKeys({ traffic: [connected, paired, drawn, listed, collective] });
