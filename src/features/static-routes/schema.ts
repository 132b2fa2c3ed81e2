import { z } from "zod";
import { integer, name, named, oneOrMore, strict } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";

export const FIRST_LABEL = 16;
export const LAST_LABEL = 2 ** 20 - 1;

/** Prefixes, each with its next hops: neighbors by name or address, or `drop`. */
const staticRoutes = named(oneOrMore(name));

export const labelEntry = strict({
  in: integer(FIRST_LABEL, LAST_LABEL),
  out: integer(0, LAST_LABEL).optional(),
  to: name.optional(),
});
export type LabelEntrySpec = z.output<typeof labelEntry>;

export const staticRouteKeys = defineKeys({
  router: {
    /** For every FIB that the router has. */
    routes: staticRoutes,
    /** For one FIB alone. */
    fibs: strict({ G: staticRoutes, P: staticRoutes, T: staticRoutes }).optional(),
    /** A route file whose routes are spread over `via`, or over all neighbors. */
    table: strict({ file: z.string(), via: oneOrMore(name).optional() }).optional(),
    /** By incoming label: swap it and send the packet on, or pop it. */
    labels: z.array(labelEntry).default([]),
  },
});
