import { z } from "zod";
import { linkKeys } from "../../document/base.js";
import { bitRate, integer, linkRate, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { frameSize } from "../traffic/schema.js";

const { queue, ecn, red, priority, weights, shaper, mtu, loss, jitter } = linkKeys;

const withoutDefault = <T extends z.ZodType>(key: z.ZodDefault<T>): z.ZodOptional<T> =>
  key
    .unwrap()
    .optional()
    .describe(key.description ?? "");

/** What a topology can give its links. A file's own rates and coordinates come before `rate` and `delay`. */
export const everyLinkKeys = {
  rate: linkRate
    .optional()
    .describe(
      "Of each link: 10Gbps unless given. A file's `LinkSpeedRaw` comes first; SNDlib's capacities have no unit, and are not used",
    ),
  delay: time.optional().describe("Of each link: 5us unless given. A file's coordinates come first"),
  queue: withoutDefault(queue),
  ecn,
  red,
  priority,
  weights,
  shaper,
  mtu: withoutDefault(mtu),
  loss: withoutDefault(loss),
  jitter: withoutDefault(jitter),
};
export type EveryLink = z.output<z.ZodObject<typeof everyLinkKeys>>;

const imported = strict({
  file: z.string().describe("A Topology Zoo or SNDlib file. `topology: FILE` is short for it"),
  ...everyLinkKeys,
  cost: z
    .enum(["hops", "distance"])
    .default("hops")
    .describe("`hops` gives every link of a file cost 1, and `distance` its length in kilometers"),
  hosts: z
    .boolean()
    .default(false)
    .describe("Gives each router of a file a host, such as `Paris-host` on the link `Paris-host-link`"),
  demands: strict({
    unit: bitRate.refine((rate) => rate > 0, "must be above zero").describe("The rate that a demand of 1 stands for"),
    start: time.describe("When the flows begin; leave OSPF a second to converge"),
    stop: time.optional().describe("When the flows end"),
    frame: frameSize.default("imix").describe("The size of the flows' frames"),
  })
    .optional()
    .describe("Sends SNDlib's demands between those hosts, as Poisson flows named like `Paris>Vienna`"),
});
export type ImportedTopology = z.output<typeof imported>;

const generatedKeys = {
  ...everyLinkKeys,
  oversubscription: z
    .number()
    .positive()
    .optional()
    .describe(
      "What a rack's hosts can send over what its links upward carry. It sets the rate of all links between routers",
    ),
};
const count = integer(1, 2 ** 20);
const fatTree = strict({
  fatTree: integer(2, 2 ** 10)
    .refine((k) => k % 2 === 0, "must be even, since half of a router's ports lead up")
    .describe(
      "Al-Fares's tree of routers with this many ports K, named `rack0`, `middle0` and `core0` on, with K^3 / 4 hosts",
    ),
  ...generatedKeys,
});
const leafSpine = strict({
  leafSpine: strict({
    leaves: count.describe("How many leaves"),
    spines: count.describe("How many spines"),
    hosts: count.describe("The hosts under each leaf"),
  }).describe("Each `leaf` joined to each `spine`"),
  ...generatedKeys,
});
export type GeneratedTopology = z.output<typeof fatTree> | z.output<typeof leafSpine>;

const named = z.string().transform((file) => imported.parse({ file }));

export const topologyKeys = defineKeys({
  scenario: {
    topology: z
      .union([imported, fatTree, leafSpine, named])
      .optional()
      .describe("Routers, hosts and links that are read from a file or generated"),
  },
});
