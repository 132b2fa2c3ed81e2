import { z } from "zod";
import { linkKeys } from "../../document/base.js";
import {
  bitRate,
  eventTime,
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
import { drawnKeys, generatedKeys, listedKeys, starName, transferKeys } from "../workloads/schema.js";
import { clockDrift, clockOffset, distance, perEdge } from "./values.js";

export const MAX_CORES = 64;
const MAX_WAVELENGTHS = 256;
const MAX_LOGGED_SLOTS = 10_000;

const mode = z.enum(CORE_MODES);
const queueSize = size.refine((bytes) => bytes >= 64 && bytes <= MAX_QUEUE_BYTES, "must be from 64B to 1GiB");

/** From edge to core. An edge's entry may be a list, by core. */
const reachKeys = {
  delay: perEdge(time, z.union([time, z.array(time)]))
    .optional()
    .describe("From edge to core: 50us unless given. It can differ by edge and core"),
  distance: perEdge(distance, z.union([distance, z.array(distance)]))
    .optional()
    .describe("In place of `delay`. A kilometer is 5 µs"),
};

const reservation = strict({
  from: name.describe("The source edge"),
  to: name.describe("The destination edge"),
  rate: bitRate.refine((rate) => rate > 0, "must be above zero").describe("The rate to reserve"),
  core: integer(0, MAX_CORES - 1)
    .optional()
    .describe("Pins the reservation to one core"),
  traffic: oneOrMore(name).default([]).describe("Flows that go before all others between the two edges"),
});

const starShape = {
  type: z.enum(["aapn", "petaweb", "ethernet"]).default("aapn").describe("`ethernet` ignores the keys about slots"),
  edges: z
    .union([integer(2, MAX_EDGES), z.array(name).min(2).max(MAX_EDGES)])
    .describe("How many, or the routers that they are"),
  cores: z
    .union([integer(1, MAX_CORES), z.array(mode).min(1).max(MAX_CORES)])
    .default(2)
    .describe("How many, or for `petaweb` the mode of each"),
  ports: integer(1, MAX_EDGES)
    .optional()
    .describe(
      "Of each core: as `edges` unless given. With fewer, neighboring edges share a port through a concentrator",
    ),
  wavelengths: integer(1, MAX_WAVELENGTHS).default(1).describe("Of each fiber"),
  rate: linkRate.default(10e9).describe("Of each wavelength"),
  slot: positiveTime.default(10e3).describe("The length of a slot"),
  guard: time.optional().describe("The part of each slot that carries nothing: a tenth unless given"),
  wait: time.optional().describe("How long a partly filled slot waits for more: 10 slots unless given"),
  ...reachKeys,
  clockOffset: perEdge(clockOffset, clockOffset)
    .default(0)
    .describe("Of the edges' clocks, such as `-3us`. It can differ by edge"),
  clockDrift: perEdge(clockDrift, clockDrift)
    .default(0)
    .describe("Of the edges' clocks, such as `20ppm`. It can differ by edge"),
  ranging: z
    .union([z.literal(false), time.refine((interval) => interval >= 1e3, "must be at least 1us")])
    .default(10e6)
    .describe("The interval at which edges measure their distance and clocks, or `false`"),
  scheduler: z
    .union([z.string(), strict({ module: z.string().describe("A scheduler of your own. It needs `--allow-code`") })])
    .default("islip")
    .describe("A built-in scheduler's name, a schedule file, or a module"),
  iterations: integer(1, MAX_EDGES).default(4).describe("Of `islip` and `pim`"),
  frameSlots: integer(1, MAX_FRAME_SLOTS)
    .default(DEFAULT_FRAME_SLOTS)
    .describe("The frame of the `frame` scheduler, of circuits and of reservations"),
  classes: integer(1, 8)
    .optional()
    .describe("Strict-priority classes in each VOQ. Unless given, 8 if any traffic sets `dscp` or `pcp`, else 1"),
  voq: queueSize
    .optional()
    .describe(
      "The bound of each class of a VOQ. Unless given, 1 MiB, or twice what the edge can send while it waits for a grant",
    ),
  buffer: queueSize
    .optional()
    .describe(
      "Shared by an edge's VOQs; no queue grows past the part that is still free. Unless given, 32 times `voq`, or two slots for each edge",
    ),
  ecn: linkKeys.ecn.describe("Marks the ECN-capable packets that find more than this in their VOQ"),
  mtu: integer(68, MAX_FRAME_BYTES).default(9216).describe("The longest packet that the star takes"),
  reservations: named(reservation).describe("Slots that are kept for a pair of edges, by name"),
  routes: z.string().optional().describe("A route file for numbered edges"),
  log: strict({
    start: time.default(0).describe("When the stretch begins"),
    slots: integer(1, MAX_LOGGED_SLOTS).describe("The length of the stretch"),
  })
    .optional()
    .describe("Lists every slot and burst of a stretch in the result"),
};
export type StarSpec = z.output<z.ZodObject<typeof starShape>>;
export type Reach = Pick<StarSpec, keyof typeof reachKeys>;

const generated = strict({ star: starName, ...generatedKeys }).describe("Packets among a star's edges");
export type GeneratedStarTraffic = z.output<typeof generated>;

const replayed = strict({
  star: starName,
  edge: name.default("0").describe("The edge at which the capture enters"),
  ...replayKeys,
}).describe("A capture, replayed into a star");

const listed = strict({ star: starName, ...listedKeys, ...transferKeys }).describe(
  "Listed open-loop flows among a star's edges",
);
const drawn = strict({ star: starName, ...drawnKeys, ...transferKeys }).describe(
  "Random open-loop flows among a star's edges",
);
const addCore = strict({
  at: eventTime,
  addCore: name.describe("The star that gets the core"),
  mode: mode.default("tdm").describe("The new core's mode, on a PetaWeb"),
  ...reachKeys,
}).describe("Adds a core to a star");
export type CoreAddition = z.output<typeof addCore>;

export const starKeys = defineKeys({
  star: starShape,
  traffic: [generated, replayed, listed, drawn],
  events: [addCore],
});
