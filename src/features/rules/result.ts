import type { RuleCount } from "../../engine/acl/router-rules.js";

export interface RulesPart {
  /** The counters of rules, by router and then by name. */
  counters?: Record<string, Record<string, RuleCount>>;
}
