// What imported and generated topologies share.
import type { LinkSpec, NodeSpec } from "../../document/base.js";
import type { Origin } from "../../document/origin.js";
import type { GeneratedTraffic } from "../traffic/schema.js";
import { type EveryLink, everyLinkKeys } from "./schema.js";

type Entries<T> = (readonly [string, T])[];

/** What a topology adds to the scenario. */
export interface Parts {
  nodes: Entries<NodeSpec>;
  links: Entries<LinkSpec>;
  traffic?: Entries<GeneratedTraffic>;
}

/** The keys of links that the topology gives. */
export function sharedLinkKeys(origin: Origin, spec: EveryLink): Partial<LinkSpec> {
  if (spec.priority && spec.weights !== undefined) {
    throw origin.error(["topology", "weights"], "cannot go with `priority: true`; remove one of them");
  }
  return Object.fromEntries(Object.entries(spec).filter(([key, value]) => key in everyLinkKeys && value !== undefined));
}
