import { z } from "zod";
import { linkKeys } from "../../document/base.js";
import { bitRate, integer, linkRate, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { frameSize } from "../traffic/schema.js";

const { queue, ecn, red, priority, weights, shaper, mtu, loss, jitter } = linkKeys;

/** What a topology can give its links. A file's own rates and coordinates come before `rate` and `delay`. */
export const everyLinkKeys = {
  rate: linkRate.optional(),
  delay: time.optional(),
  queue: queue.unwrap().optional(),
  ecn,
  red,
  priority,
  weights,
  shaper,
  mtu: mtu.unwrap().optional(),
  loss: loss.unwrap().optional(),
  jitter: jitter.unwrap().optional(),
};
export type EveryLink = z.output<z.ZodObject<typeof everyLinkKeys>>;

const imported = strict({
  /** Topology Zoo or SNDlib. */
  file: z.string(),
  ...everyLinkKeys,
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
export type ImportedTopology = z.output<typeof imported>;

const generatedKeys = {
  ...everyLinkKeys,
  /** What a rack's hosts can send, over what its links upward carry. It sets the rate of all links between routers. */
  oversubscription: z.number().positive().optional(),
};
const count = integer(1, 2 ** 20);
const fatTree = strict({
  /** The ports of each router. */
  fatTree: integer(2, 2 ** 10).refine((k) => k % 2 === 0, "must be even, since half of a router's ports lead up"),
  ...generatedKeys,
});
const leafSpine = strict({ leafSpine: strict({ leaves: count, spines: count, hosts: count }), ...generatedKeys });
export type GeneratedTopology = z.output<typeof fatTree> | z.output<typeof leafSpine>;

const named = z.string().transform((file) => imported.parse({ file }));

export const topologyKeys = defineKeys({
  scenario: { topology: z.union([imported, fatTree, leafSpine, named]).optional() },
});
