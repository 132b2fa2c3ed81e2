import { z } from "zod";
import { linkKeys } from "../../document/base.js";
import {
  bitRate,
  integer,
  linkRate,
  name,
  named,
  oneOrMore,
  positiveTime,
  size,
  strict,
  time,
} from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { CORE_MODES, MAX_QUEUE_BYTES } from "../../engine/fabric/design.js";
import { DEFAULT_FRAME_SLOTS, MAX_EDGES, MAX_FRAME_SLOTS } from "../../engine/fabric/scheduler.js";
import { MAX_FRAME_BYTES, replayKeys } from "../traffic/schema.js";
import { drawnKeys, generatedKeys, listedKeys, transferKeys } from "../workloads/schema.js";
import { clockDrift, clockOffset, distance, perEdge } from "./values.js";

export const MAX_CORES = 64;
const MAX_WAVELENGTHS = 256;
const MAX_LOGGED_SLOTS = 10_000;

const mode = z.enum(CORE_MODES);
const queueSize = size.refine((bytes) => bytes >= 64 && bytes <= MAX_QUEUE_BYTES, "must be from 64B to 1GiB");

/** From edge to core. An edge's entry may be a list, by core. */
const reachKeys = {
  delay: perEdge(time, z.union([time, z.array(time)])).optional(),
  distance: perEdge(distance, z.union([distance, z.array(distance)])).optional(),
};

const reservation = strict({
  from: name,
  to: name,
  rate: bitRate.refine((rate) => rate > 0, "must be above zero"),
  core: integer(0, MAX_CORES - 1).optional(),
  /** Traffic that goes before all other between the two edges. */
  traffic: oneOrMore(name).default([]),
});

const starShape = {
  type: z.enum(["aapn", "petaweb", "ethernet"]).default("aapn"),
  /** How many, or the routers that they are. */
  edges: z.union([integer(2, MAX_EDGES), z.array(name).min(2).max(MAX_EDGES)]),
  /** How many, or for a PetaWeb the mode of each. */
  cores: z.union([integer(1, MAX_CORES), z.array(mode).min(1).max(MAX_CORES)]).default(2),
  ports: integer(1, MAX_EDGES).optional(),
  wavelengths: integer(1, MAX_WAVELENGTHS).default(1),
  rate: linkRate.default(10e9),
  slot: positiveTime.default(10e3),
  guard: time.optional(),
  wait: time.optional(),
  ...reachKeys,
  clockOffset: perEdge(clockOffset, clockOffset).default(0),
  clockDrift: perEdge(clockDrift, clockDrift).default(0),
  /** How often. */
  ranging: z
    .union([z.literal(false), time.refine((interval) => interval >= 1e3, "must be at least 1us")])
    .default(10e6),
  /** A name, a schedule file, or a module. */
  scheduler: z.union([z.string(), strict({ module: z.string() })]).default("islip"),
  iterations: integer(1, MAX_EDGES).default(4),
  frameSlots: integer(1, MAX_FRAME_SLOTS).default(DEFAULT_FRAME_SLOTS),
  classes: integer(1, 8).optional(),
  voq: queueSize.optional(),
  buffer: queueSize.optional(),
  ecn: linkKeys.ecn,
  mtu: integer(68, MAX_FRAME_BYTES).default(9216),
  reservations: named(reservation),
  routes: z.string().optional(),
  log: strict({ start: time.default(0), slots: integer(1, MAX_LOGGED_SLOTS) }).optional(),
};
export type StarSpec = z.output<z.ZodObject<typeof starShape>>;
export type Reach = Pick<StarSpec, keyof typeof reachKeys>;

const generated = strict({ star: name, ...generatedKeys });
export type GeneratedStarTraffic = z.output<typeof generated>;

const replayed = strict({ star: name, edge: name.default("0"), ...replayKeys });

const listed = strict({ star: name, ...listedKeys, ...transferKeys });
const drawn = strict({ star: name, ...drawnKeys, ...transferKeys });
const addCore = strict({ at: time, addCore: name, mode: mode.default("tdm"), ...reachKeys });
export type CoreAddition = z.output<typeof addCore>;

export const starKeys = defineKeys({
  star: starShape,
  traffic: [generated, replayed, listed, drawn],
  events: [addCore],
});
