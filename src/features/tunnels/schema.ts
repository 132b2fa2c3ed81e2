import { z } from "zod";
import { bitRate, integer, mac, name, oneOrMore, prefix, size, strict, time, vid } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { intervalCode } from "../../wire/cfm.js";
import { FIRST_LABEL, LAST_LABEL } from "../static-routes/schema.js";

const staticLsp = strict({
  type: z.literal("static-lsp"),
  path: z.array(name).min(2).describe("The routers, each a neighbor of the last, by a link or across a star"),
  labels: z
    .array(integer(FIRST_LABEL, LAST_LABEL))
    .default([])
    .describe("The label on each link, as far as they are given. The rest are assigned"),
  last: z
    .enum(["pop", "explicit-null", "label"])
    .default("pop")
    .describe("What the last link carries: no label, explicit null, or a label that the last router pops"),
  innerLabel: integer(FIRST_LABEL, LAST_LABEL)
    .optional()
    .describe("A second label under the LSP's own, which the last router pops"),
  prefixes: oneOrMore(prefix).default([]).describe("Routes into the LSP at its first router"),
}).describe("An LSP that is written into the routers, with no signaling");
export type StaticLsp = z.output<typeof staticLsp>;

const esp = strict({
  path: z.array(name).min(2).describe("The bridges on the way"),
  vid: vid.describe("The path's B-VID"),
});

/** A customer: all its frames, or those with one outer tag. */
const attachment = z.union([
  name.transform((node) => ({ node, cvid: undefined, svid: undefined })),
  strict({
    node: name.describe("The customer"),
    cvid: vid.optional().describe("Only its frames with this outer C-VID"),
    svid: vid.optional().describe("Only its frames with this outer S-VID"),
  }),
]);

/** What a tunnel takes only if it is signaled. */
export const signalingKeys = {
  start: time.optional().describe("When it is first signaled"),
  stop: time.optional().describe("When it is torn down"),
  protect: z.boolean().optional().describe("Keeps a second, diverse LSP standing by"),
};

const backboneTunnel = strict({
  type: z.literal("pbb-te"),
  isid: integer(1, 2 ** 24 - 1).describe("The service's I-SID"),
  attach: z
    .tuple([attachment, attachment])
    .describe("The two customers: a node for all its frames, or a mapping for one outer tag"),
  working: esp
    .optional()
    .describe("The working path, which is used in both directions. Without it, the paths are signaled"),
  protection: esp.optional().describe("The path that stands by"),
  ccm: time
    .refine((interval) => intervalCode(interval) !== undefined, "must be 3.33ms, 10ms, 100ms, 1s, 10s, 1min or 10min")
    .optional()
    .describe(
      "The interval of continuity checks: 3.33ms, 10ms, 100ms, 1s, 10s, 1min or 10min. Unless given, 3.33ms if protected",
    ),
  holdOff: time.default(0).describe("How long a defect must last before it counts"),
  revertive: z
    .boolean()
    .default(true)
    .describe("Returns to the working path once that has been sound for `waitToRestore`"),
  waitToRestore: time.default(300e9).describe("How long the working path must have been sound"),
  rate: bitRate
    .refine((rate) => rate >= 10e3, "must be at least 10kbps")
    .optional()
    .describe("The committed rate of each direction, which signaling reserves. The excess is `policed`"),
  burst: size.default(128 * 1024).describe("What may exceed the committed rate at once"),
  priority: integer(0, 7).default(0).describe("The least priority of untagged frames. A tagged frame keeps its PCP"),
  ...signalingKeys,
}).describe("An Ethernet service across PBB-TE bridges");
export type BackboneTunnel = z.output<typeof backboneTunnel>;

export const tunnelKeys = defineKeys({
  bridge: {
    esps: z
      .array(
        strict({
          address: mac.describe("The B-DA"),
          vid: vid.describe("The B-VID"),
          to: name.describe("The neighbor that such frames go to"),
        }),
      )
      .default([])
      .describe("Static forwarding entries of a PBB-TE bridge"),
  },
  tunnels: [staticLsp, backboneTunnel],
});
