// Classifiers, as the test of a target sees them. Of the rules that match, the one with the lowest number wins.
import { entryOf, headerOfWords, headerStep, isAdd, ruleOfWords, type WholeRule } from "../../formats/steps.js";
import { ruleMatches } from "../../wire/rule.js";
import type { Dialect } from "../targets/dialect.js";
import { aclCases, cornerOf, scatteredRules } from "./cases.js";

export const aclDialect: Dialect = {
  kind: "acl",
  entries: "rules",
  createModel() {
    const rules = new Map<number, WholeRule>();
    let sorted: [number, WholeRule][] | undefined;
    return {
      update(step) {
        if (isAdd(step)) rules.set(Number(entryOf(step)), ruleOfWords(step.split(" ")));
        else rules.delete(Number(entryOf(step)));
        sorted = undefined;
      },
      lookup(step) {
        const header = headerOfWords(step.split(" "));
        sorted ??= [...rules].sort(([a], [b]) => a - b);
        return sorted.find(([, rule]) => ruleMatches(rule, header))?.[0] ?? 0;
      },
    };
  },
  createRefusals() {
    const refused = new Set<string>();
    return {
      add: (entry) => /^\d+$/.test(entry) && refused.add(entry).size > 0,
      excuse: (_lookup, expected, got) => refused.has(expected) || refused.has(got),
    };
  },
  lookupIn: (add) => headerStep(cornerOf(ruleOfWords(add.split(" ")))),
  answerOf: entryOf,
  matches: (add, lookup) => ruleMatches(ruleOfWords(add.split(" ")), headerOfWords(lookup.split(" "))),
  cases: aclCases,
  scattered: scatteredRules,
};
