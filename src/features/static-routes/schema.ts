import { z } from "zod";
import { integer, name, named, oneOrMore, strict } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";

export const FIRST_LABEL = 16;
export const LAST_LABEL = 2 ** 20 - 1;

/** Prefixes, each with its next hops: neighbors by name or address, or `drop`. */
const staticRoutes = named(oneOrMore(name));

export const labelEntry = strict({
  in: integer(FIRST_LABEL, LAST_LABEL).describe("The incoming label"),
  out: integer(0, LAST_LABEL).optional().describe("The label to swap it for. Without it, the label is popped"),
  to: name
    .optional()
    .describe("The neighbor to send the packet to. Without it, what lies under the label is looked up"),
});
export type LabelEntrySpec = z.output<typeof labelEntry>;

export const staticRouteKeys = defineKeys({
  router: {
    routes: staticRoutes.describe(
      "Prefixes, or `default`, each with a neighbor, a link, a neighbor's address, a list of these for equal-cost paths, or `drop`",
    ),
    fibs: strict({
      G: staticRoutes.describe("For the G-FIB"),
      P: staticRoutes.describe("For the P-FIB"),
      T: staticRoutes.describe("For the T-FIB"),
    })
      .optional()
      .describe("Routes for one FIB alone, written as `routes` are"),
    table: strict({
      file: z.string().describe("A route file or an MRT dump"),
      via: oneOrMore(name).optional().describe("The neighbors to spread its routes over: all unless given"),
    })
      .optional()
      .describe("A large table, from a file"),
    labels: z.array(labelEntry).default([]).describe("Static label entries"),
  },
});
