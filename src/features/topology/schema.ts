import { z } from "zod";
import { bitRate, linkRate, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { frameSize } from "../traffic/schema.js";

const topology = strict({
  /** Topology Zoo or SNDlib. */
  file: z.string(),
  /** For links whose file gives no rate, and whose ends have no coordinates. */
  rate: linkRate.optional(),
  delay: time.optional(),
  cost: z.enum(["hops", "distance"]).default("hops"),
  /** Gives each router a host, named like Paris-host. */
  hosts: z.boolean().default(false),
  /** Sends SNDlib's demands between the hosts. `unit` is the rate that a demand of 1 stands for. */
  demands: strict({
    unit: bitRate.refine((rate) => rate > 0, "must be above zero"),
    start: time,
    stop: time.optional(),
    frame: frameSize.default("imix"),
  }).optional(),
});
export type TopologySpec = z.output<typeof topology>;

export const topologyKeys = defineKeys({
  scenario: { topology: z.union([topology, z.string().transform((file) => topology.parse({ file }))]).optional() },
});
