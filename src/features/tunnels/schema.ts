import { z } from "zod";
import { bitRate, integer, mac, name, oneOrMore, prefix, size, strict, time, vid } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { intervalCode } from "../../wire/cfm.js";
import { FIRST_LABEL, LAST_LABEL } from "../static-routes/schema.js";

/** An LSP that is written into the routers, with no signaling. */
const staticLsp = strict({
  type: z.literal("static-lsp"),
  path: z.array(name).min(2),
  /** The label on each link of the path, as far as they are given. */
  labels: z.array(integer(FIRST_LABEL, LAST_LABEL)).default([]),
  /** What the last link carries: no label, explicit null, or a label that the last router pops. */
  last: z.enum(["pop", "explicit-null", "label"]).default("pop"),
  /** A label under the LSP's own, which the last router pops. */
  innerLabel: integer(FIRST_LABEL, LAST_LABEL).optional(),
  /** Routes into the LSP at its first router. */
  prefixes: oneOrMore(prefix).default([]),
});
export type StaticLsp = z.output<typeof staticLsp>;

const esp = strict({ path: z.array(name).min(2), vid });

/** A customer: all its frames, or those with one outer tag. */
const attachment = z.union([
  name.transform((node) => ({ node, cvid: undefined, svid: undefined })),
  strict({ node: name, cvid: vid.optional(), svid: vid.optional() }),
]);

/** What a tunnel takes only if it is signaled. */
export const signalingKeys = {
  start: time.optional(),
  stop: time.optional(),
  /** Adds a second, diverse LSP. */
  protect: z.boolean().optional(),
};

const backboneTunnel = strict({
  type: z.literal("pbb-te"),
  isid: integer(1, 2 ** 24 - 1),
  attach: z.tuple([attachment, attachment]),
  /** Without it, the paths are signaled. */
  working: esp.optional(),
  protection: esp.optional(),
  /** The interval of continuity checks. A protected tunnel has them in any case, every 3.33ms unless this says otherwise. */
  ccm: time
    .refine((interval) => intervalCode(interval) !== undefined, "must be 3.33ms, 10ms, 100ms, 1s, 10s, 1min or 10min")
    .optional(),
  holdOff: time.default(0),
  revertive: z.boolean().default(true),
  waitToRestore: time.default(300e9),
  /** The committed rate, and the burst that may exceed it. */
  rate: bitRate.refine((rate) => rate >= 10e3, "must be at least 10kbps").optional(),
  burst: size.default(128 * 1024),
  priority: integer(0, 7).default(0),
  ...signalingKeys,
});
export type BackboneTunnel = z.output<typeof backboneTunnel>;

export const tunnelKeys = defineKeys({
  bridge: {
    /** Static entries: frames for this B-DA and B-VID go to a neighbor. */
    esps: z.array(strict({ address: mac, vid, to: name })).default([]),
  },
  tunnels: [staticLsp, backboneTunnel],
});
