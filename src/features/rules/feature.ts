// Routers' `rules` and `ruleFibs`, and the events that change rules.

import type { Path } from "../../document/issues.js";
import type { RuleCount } from "../../engine/acl/router-rules.js";
import { MAX_RULES } from "../../engine/acl/rule-table.js";
import { readRules } from "../../formats/rules/classbench.js";
import { type Feature, perNetwork } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import type { Rule } from "../../wire/rule.js";
import { RouterRuleSet } from "./rules.js";
import type { RuleEventSpec, RuleSpec } from "./schema.js";

declare module "../../network/result.js" {
  interface Result {
    /** The counters of rules, by router and then by name. */
    counters?: Record<string, Record<string, RuleCount>>;
  }
}

interface RuleSets {
  files: Map<string, Rule[]>;
  byRouter: Map<RouterNode, RouterRuleSet>;
}

const ruleSetsOf = perNetwork((): RuleSets => ({ files: new Map(), byRouter: new Map() }));

function ruleSetOf(network: Network, router: RouterNode): RouterRuleSet {
  const { files, byRouter } = ruleSetsOf(network);
  const set = byRouter.get(router) ?? new RouterRuleSet(network, router, files);
  byRouter.set(router, set);
  return set;
}

async function readFiles(network: Network, specs: readonly RuleSpec[]): Promise<void> {
  const { files } = ruleSetsOf(network);
  for (const { file } of specs) {
    if (file === undefined || files.has(file)) continue;
    files.set(file, await readRules(network.origin.resolve(file), MAX_RULES, network.warn));
  }
}

/** Checks a change to a router's rules, and returns what makes it. `path` is where the change stands. */
export function prepareRuleChange(network: Network, spec: Omit<RuleEventSpec, "at">, path: Path): () => void {
  const set = ruleSetOf(network, network.node(spec.router, [...path, "router"], "router"));
  const added = set.resolve(spec.addRules, [...path, "addRules"]);
  return () => {
    const absent = spec.removeRules.find((number) => !set.engine.table.has(number));
    if (absent !== undefined) network.warn(`${spec.router} has no rule ${absent} to remove`);
    set.engine.change([...spec.removeRules.map((number) => ({ number })), ...added]);
  };
}

function countersOf(network: Network): [string, Record<string, RuleCount>][] {
  return [...ruleSetsOf(network).byRouter].flatMap(([router, set]) => {
    const counts = set.engine.counts();
    return counts.size === 0 ? [] : [[router.name, Object.fromEntries(counts)]];
  });
}

export const aclFeature: Feature = {
  async start(network) {
    for (const router of network.nodesOfType("router")) {
      const { rules = [], ruleFibs } = router.spec;
      if (rules.length === 0 && ruleFibs.size === 0) continue;
      await readFiles(network, rules);
      const set = ruleSetOf(network, router);
      set.engine.change(set.resolve(rules, ["nodes", router.name, "rules"]));
    }
    for (const [index, event] of network.scenario.events.entries()) {
      if (!("addRules" in event)) continue;
      await readFiles(network, event.addRules);
      network.clock.at(event.at, prepareRuleChange(network, event, ["events", index]));
    }
    network.onResult((result) => {
      const counters = countersOf(network);
      if (counters.length > 0) result.counters = Object.fromEntries(counters);
    });
  },
};
