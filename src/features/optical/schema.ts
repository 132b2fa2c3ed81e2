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
  between: z.tuple([name, name]),
  delay: time.default(5e3),
  /** Replaces the number in `optical`. */
  fibers: fibers.optional(),
  /** The only wavelengths that may be used here, counted from 1. */
  only: oneOrMore(integer(1, MAX_WAVELENGTHS)).optional(),
  /** By end: its preference for the routes that it learns over this span. */
  localPreference: named(integer(0, 2 ** 32 - 1)),
});

const optical = strict({
  protocol: z.enum(OBGP_PROTOCOLS).default("obgp+"),
  assignment: z.enum(ASSIGNMENTS).default("first-fit"),
  keepalive: time
    .refine(
      (value) => value > 0 && value <= MAX_KEEPALIVE && value % SECOND === 0,
      "must be whole seconds, from 1s to 1h",
    )
    .default(SECOND),
  fibers: fibers.default(5),
  wavelengths: integer(1, MAX_WAVELENGTHS).default(12),
  spans: named(span),
});

const lightpath = strict({
  type: z.literal("lightpath"),
  from: name,
  to: name,
  rate: linkRate.default(10e9),
  start: time.default(0),
  stop: time.optional(),
  /** It takes its wavelength in both directions. It does by default only with `bgp`. */
  twoWay: z.boolean().optional(),
  /** Its ends run an external BGP session across it, as across a link. */
  bgp: z
    .union([
      z.boolean().transform((wanted): LinkSettings | false => wanted && {}),
      strict({ provider: name.optional(), peering: z.boolean().optional(), backup: z.boolean().optional() }),
    ])
    .default(false),
  /** Routed into it while it is up. The default is the subnets of the hosts at its tail. */
  prefixes: z.union([z.array(prefix), prefix.transform((one) => [one])]).optional(),
});

export type OpticalSpec = z.output<typeof optical>;
export type SpanSpec = z.output<typeof span>;
export type LightpathSpec = z.output<typeof lightpath>;

export const opticalKeys = defineKeys({ scenario: { optical: optical.prefault({ spans: {} }) }, tunnels: [lightpath] });
