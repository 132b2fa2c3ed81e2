import { z } from "zod";
import { SECOND } from "../../control/host.js";
import { ASSIGNMENTS, OBGP_PROTOCOLS } from "../../control/obgp/messages.js";
import { integer, linkRate, name, named, oneOrMore, prefix, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import type { LinkSettings } from "../bgp/schema.js";

const MAX_WAVELENGTHS = 160;
const MAX_KEEPALIVE = 3600 * SECOND;
const fibers = integer(1, 32);

/** Fibers between two OXCs, both ways, with a control channel beside them. */
const span = strict({
  between: z.tuple([name, name]).describe("The two routers, which are then cross-connects"),
  delay: time.default(5e3).describe("Of the fiber"),
  fibers: fibers.optional().describe("Replaces `optical.fibers`"),
  only: oneOrMore(integer(1, MAX_WAVELENGTHS))
    .optional()
    .describe("The only wavelengths that may be used here, counted from 1"),
  localPreference: named(integer(0, 2 ** 32 - 1)).describe(
    "By end, such as `{ west: 200 }`: for the routes that this end learns over the span. 100 unless given",
  ),
});

const optical = strict({
  protocol: z.enum(OBGP_PROTOCOLS).default("obgp+").describe("`plain-obgp` has no wavelengths in its keepalives"),
  assignment: z
    .enum(ASSIGNMENTS)
    .default("first-fit")
    .describe("How a source picks among the wavelengths that look equally good"),
  keepalive: time
    .refine(
      (value) => value > 0 && value <= MAX_KEEPALIVE && value % SECOND === 0,
      "must be whole seconds, from 1s to 1h",
    )
    .default(SECOND)
    .describe(
      "Whole seconds. As in BGP, each interval is up to a quarter shorter, and the hold time is three intervals",
    ),
  fibers: fibers.default(5).describe("On each span, each way"),
  wavelengths: integer(1, MAX_WAVELENGTHS).default(12).describe("On each fiber"),
  spans: named(span).describe("By name: fibers between two cross-connects, with a control channel beside them"),
});

const lightpath = strict({
  type: z.literal("lightpath"),
  from: name.describe("A router on a span, which asks for the lightpath"),
  to: name.describe("A router on a span, where the lightpath ends"),
  rate: linkRate.default(10e9).describe("The rate of the wavelength"),
  start: time.default(0).describe("When the lightpath is first asked for"),
  stop: time.optional().describe("When the lightpath is given up"),
  twoWay: z
    .boolean()
    .optional()
    .describe(
      "Takes its wavelength in both directions, as it does by default with `bgp`. Without `prefixes`, the hosts at `from` are routed back",
    ),
  bgp: z
    .union([
      z.boolean().transform((wanted): LinkSettings | false => wanted && {}),
      strict({
        provider: name.optional().describe("The end that sells transit to the other"),
        peering: z.boolean().optional().describe("The ends exchange only their own and their customers' routes"),
        backup: z.boolean().optional().describe("Routes over this link are used only when no other is left"),
      }),
    ])
    .default(false)
    .describe("Its ends run an external BGP session across it: `true`, or settings as on a link"),
  prefixes: z
    .union([z.array(prefix), prefix.transform((one) => [one])])
    .optional()
    .describe(
      "Routed into it while it is up: unless given, the subnets of the hosts at `to`. Lightpaths from one router share a prefix by ECMP",
    ),
}).describe("A wavelength across the optical layer");

export type OpticalSpec = z.output<typeof optical>;
export type SpanSpec = z.output<typeof span>;
export type LightpathSpec = z.output<typeof lightpath>;

export const opticalKeys = defineKeys({
  scenario: { optical: optical.prefault({ spans: {} }).describe("The optical layer, which runs OBGP or OBGP+") },
  tunnels: [lightpath],
});
