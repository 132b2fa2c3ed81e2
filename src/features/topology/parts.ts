// What imported and generated topologies share.
import type { LinkSpec, NodeSpec } from "../../document/base.js";
import type { Origin } from "../../document/origin.js";
import { oncePer } from "../../network/state.js";
import type { GeneratedTraffic } from "../traffic/schema.js";
import { type EveryLink, everyLinkKeys } from "./schema.js";

type Entries<T> = (readonly [string, T])[];

/** What a topology adds to the scenario. */
export interface Parts {
  nodes: Entries<NodeSpec>;
  links: Entries<LinkSpec>;
  traffic?: Entries<GeneratedTraffic>;
  arrangement: Arrangement;
}

/** Where a drawing puts nodes: on a map, on which y grows downward, or in tiers from the top. */
export interface Arrangement {
  places?: Map<string, { x: number; y: number }>;
  tiers?: string[][];
}

export const arrangementOf = oncePer<Origin, Arrangement>(() => ({}));

/** The keys of links that the topology gives. */
export function sharedLinkKeys(origin: Origin, spec: EveryLink): Partial<LinkSpec> {
  if (spec.priority && spec.weights !== undefined) {
    throw origin.error(["topology", "weights"], "cannot go with `priority: true`; remove one of them");
  }
  return Object.fromEntries(Object.entries(spec).filter(([key, value]) => key in everyLinkKeys && value !== undefined));
}
