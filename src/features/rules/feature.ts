// Routers' `rules` and `ruleFibs`, and the events that change rules.
import type { Path } from "../../document/issues.js";
import type { RuleCount } from "../../engine/acl/router-rules.js";
import { MAX_RULES } from "../../engine/acl/rule-table.js";
import { type RuleFile, readRules } from "../../formats/rules/index.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import type { RulesPart } from "./result.js";
import { fileKey, RouterRuleSet } from "./rules.js";
import { type RuleEventSpec, type RuleSpec, ruleKeys } from "./schema.js";
import { describeCounters } from "./summary.js";

interface RuleSets {
  files: Map<string, RuleFile>;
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
  for (const spec of specs) {
    const { file, chain } = spec;
    if (file === undefined || files.has(fileKey(spec))) continue;
    files.set(fileKey(spec), await readRules(network.origin.resolve(file), { most: MAX_RULES, chain }, network.warn));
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

export const rulesFeature = defineFeature({
  name: "rules",
  keys: ruleKeys,
  rank: 2,

  async start(network) {
    for (const router of network.nodesOfType("router")) {
      const { rules = [], ruleFibs } = ruleKeys.ofRouter(router);
      if (rules.length === 0 && ruleFibs.size === 0) continue;
      await readFiles(network, rules);
      const set = ruleSetOf(network, router);
      set.engine.change(set.resolve(rules, ["nodes", router.name, "rules"]));
    }
    for (const [index, event] of ruleKeys.ofScenario(network).events.entries()) {
      if (!("addRules" in event)) continue;
      await readFiles(network, event.addRules);
      network.clock.at(event.at, prepareRuleChange(network, event, ["events", index]));
    }
  },

  report(network): RulesPart | undefined {
    const counters = countersOf(network);
    return counters.length > 0 ? { counters: Object.fromEntries(counters) } : undefined;
  },

  describe: describeCounters,
});
