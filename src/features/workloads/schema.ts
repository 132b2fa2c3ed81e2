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
  /** A name, or a matrix file. */
  pattern: z.string().optional(),
  /** The ends that send, if not all do. */
  from: oneOrMore(name).optional(),
  /** The one destination, or with `hotspot` the hot one. */
  to: name.optional(),
  hotFraction: fraction.optional(),
};
export type PatternSpec = z.output<z.ZodObject<typeof patternKeys>>;

/** A fraction of an end's capacity. */
const load = z.number().min(0).max(100).optional();

const { start, stop, count } = generatorKeys;
export const drawnKeys = { ...patternKeys, load, flowSizes: z.string(), start, stop, count };
export type DrawnSpec = z.output<z.ZodObject<typeof drawnKeys>>;
export const listedKeys = {
  flowList: z.string(),
  /** Of the starts that name none. */
  timeUnit: z.enum(["s", "ms", "us", "ns", "ps"]).optional(),
};
export type ListedSpec = z.output<z.ZodObject<typeof listedKeys>>;

export const generatedKeys = { ...patternKeys, load, rate: trafficRate.optional(), ...generatorKeys };
export type GeneratedSpec = z.output<z.ZodObject<typeof generatedKeys>>;

/** Of finite flows without TCP. */
export const transferKeys = {
  /** How fast an end sends its flows. */
  rate: linkRate.optional(),
  frame: integer(64, MAX_FRAME_BYTES).default(1518),
  dscp: generatorKeys.dscp,
};
export type FiniteSpec = (DrawnSpec | ListedSpec) & z.output<z.ZodObject<typeof transferKeys>>;

export const hosts = z.union([z.literal("all"), z.array(name)]);

export const workloadKeys = defineKeys({
  scenario: {
    /** How long the run may go on past its `duration` for finite flows to complete. */
    drain: positiveTime.optional(),
  },
  traffic: [
    strict({ hosts, ...generatedKeys }),
    strict({ hosts, ...listedKeys, ...transferKeys }),
    strict({ hosts, ...drawnKeys, ...transferKeys }),
  ],
});
