// A rule set, its headers and its churn as steps, with the reference's answers.
import { NO_RULE } from "../../engine/layout/acl.js";
import { InputError } from "../../errors.js";
import { headerIn } from "../../formats/rules/generate.js";
import type { Script } from "../../formats/steps.js";
import { headerStep, protocolMask, ruleStep, wholeRule } from "../../formats/steps.js";
import { seededRandom } from "../../random.js";
import type { IpVersion } from "../../wire/prefix-set.js";
import { appliesTo, type Header, type Rule, versionOf } from "../../wire/rule.js";
import type { Subject } from "../targets/compare.js";
import { type KeySet, type Load, shuffled } from "../targets/dialect.js";
import { edgesOf } from "./cases.js";
import { chooseRemovable } from "./churn.js";
import type { AclInputs, AclStressOptions } from "./inputs.js";
import { Reference } from "./reference.js";

const EDGES_OF_RULE = 16;

/** Steps number rules from 1. */
const answerOf = (index: number): number => (index === NO_RULE ? 0 : index + 1);

/** Whether the protocol's five fields can say a rule. */
export function fitsSteps({ dscp, inPort, protocol = { low: 0, high: 0 } }: Rule): boolean {
  const free = protocol.high - protocol.low;
  return !dscp && !inPort && (free & (free + 1)) === 0 && (protocol.low & protocolMask(protocol)) === protocol.low;
}

export function versionsOf(rules: readonly Rule[]): IpVersion[] {
  const versions = ([4, 6] as const).filter((version) => rules.some((rule) => !appliesTo(rule, version === 4 ? 6 : 4)));
  return versions.length > 0 ? versions : [4];
}

/** Takes rules out and puts them back in another order, with a lookup inside the rule after each update. */
export function churnScript(rules: readonly Rule[], version: IpVersion, seed: number): Script {
  const random = seededRandom(seed, "churn");
  const own = [...rules.keys()].filter((index) => appliesTo(rules[index], version));
  const removable = chooseRemovable(own.length, random).map((place) => own[place]);
  const toggled = [...removable, ...shuffled(removable, random)];
  const headers = toggled.map((index) => headerIn(random, rules[index], version));
  const reference = new Reference(rules, headers, removable);
  const answers: number[] = [];
  const steps = toggled.flatMap((index, update) => {
    const present = reference.toggle(index, new Set());
    answers.push(answerOf(reference.answers[update]));
    return [
      present ? ruleStep(index + 1, wholeRule(rules[index], version)) : `remove ${index + 1}`,
      headerStep(headers[update]),
    ];
  });
  return { steps, answerAt: (index) => answers[index >> 1] };
}

function loadOf({ rules, headerSets }: AclInputs, version: IpVersion, { seed, keys, churn }: AclStressOptions): Load {
  const own = [...rules.entries()].filter(([, rule]) => appliesTo(rule, version));
  const scriptOf = (headers: Header[]): Script => {
    const { answers } = new Reference(rules, headers);
    return { steps: headers.map(headerStep), answerAt: (key) => answerOf(answers[key]) };
  };
  const keySets = [...headerSets].flatMap(([pattern, all]): KeySet[] => {
    const headers = all.filter(({ source }) => versionOf(source) === version);
    const given = pattern === "trace" || pattern === "capture";
    return headers.length === 0 ? [] : [{ pattern, name: `${pattern} keys`, given, create: () => scriptOf(headers) }];
  });
  const some = shuffled(own, seededRandom(seed, "edges")).slice(0, Math.ceil(keys / EDGES_OF_RULE));
  keySets.push({
    name: "ends of rules",
    create: () => scriptOf(some.flatMap(([, rule]) => edgesOf(wholeRule(rule, version)))),
  });
  return {
    version,
    adds: own.map(([index, rule]) => ruleStep(index + 1, wholeRule(rule, version))),
    largest: own[own.length - 1][0] + 1,
    keySets,
    churn: churn === "synthetic" ? { name: "churn", create: () => churnScript(rules, version, seed) } : undefined,
  };
}

export function aclSubject(inputs: AclInputs, options: AclStressOptions): Subject {
  const { source, rules } = inputs;
  const unfit = rules.findIndex((rule) => !fitsSteps(rule));
  if (unfit >= 0) {
    throw new InputError(
      `${source}: rule ${unfit} matches on DSCP, an interface or a range of protocols, and a target gets five fields; leave it out`,
    );
  }
  return { source, versions: versionsOf(rules), load: (version) => loadOf(inputs, version, options) };
}
