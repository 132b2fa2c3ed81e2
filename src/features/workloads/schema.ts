// The keys of traffic among many ends, be they a star's edges or hosts.
import { z } from "zod";
import {
  fraction,
  integer,
  linkRate,
  name,
  oneOrMore,
  positiveTime,
  strict,
  trafficRate,
} from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { generatorKeys, MAX_FRAME_BYTES } from "../traffic/schema.js";

export const patternKeys = {
  pattern: z
    .string()
    .optional()
    .describe(
      "Who sends to whom: `uniform` unless given, `diagonal`, `hotspot`, `permutation`, `incast`, `routed` or a matrix file",
    ),
  from: oneOrMore(name).optional().describe("The ends that send, if not all do"),
  to: name.optional().describe("The one destination, or with `hotspot` the hot one"),
  hotFraction: fraction.optional().describe("The share that `hotspot` sends to `to`: 0.25 unless given"),
};
export type PatternSpec = z.output<z.ZodObject<typeof patternKeys>>;

const load = z
  .number()
  .min(0)
  .max(100)
  .optional()
  .describe("In place of `rate`: a fraction of the sender's line rate, or of an edge's raw capacity");

const { start, stop, count } = generatorKeys;
export const drawnKeys = {
  ...patternKeys,
  load,
  flowSizes: z.string().describe("A file with a distribution of flow sizes"),
  start,
  stop,
  count,
};
export type DrawnSpec = z.output<z.ZodObject<typeof drawnKeys>>;
export const listedKeys = {
  flowList: z.string().describe("A file that lists flows"),
  timeUnit: z
    .enum(["s", "ms", "us", "ns", "ps"])
    .optional()
    .describe("Of the listed starts that name none: `s` unless given"),
};
export type ListedSpec = z.output<z.ZodObject<typeof listedKeys>>;

export const generatedKeys = {
  ...patternKeys,
  load,
  rate: trafficRate.optional().describe("Whole frames, in bits or packets a second"),
  ...generatorKeys,
};
export type GeneratedSpec = z.output<z.ZodObject<typeof generatedKeys>>;

/** Of finite flows without TCP. */
export const transferKeys = {
  rate: linkRate
    .optional()
    .describe("How fast an end sends its flows: unless given, its capacity less the guard times"),
  frame: integer(64, MAX_FRAME_BYTES)
    .default(1518)
    .describe("The size of a flow's full frames, whose headers count toward its bytes"),
  dscp: generatorKeys.dscp,
};
export type FiniteSpec = (DrawnSpec | ListedSpec) & z.output<z.ZodObject<typeof transferKeys>>;

export const starName = name.describe("The star whose edges take part");
export const hosts = z.union([z.literal("all"), z.array(name)]).describe("The hosts that take part");

export const workloadKeys = defineKeys({
  scenario: {
    drain: positiveTime
      .optional()
      .describe(
        "How long the run may go on past `duration` for its finite flows to complete. Only `completion` covers that time, which is `drainNs`",
      ),
  },
  traffic: [
    strict({ hosts, ...generatedKeys }).describe("Packets among hosts"),
    strict({ hosts, ...listedKeys, ...transferKeys }).describe("Listed open-loop flows among hosts"),
    strict({ hosts, ...drawnKeys, ...transferKeys }).describe("Random open-loop flows among hosts"),
  ],
});
