import type { Rule } from "../../wire/rule.js";

/** One rule as a file has it. */
export interface ListedRule {
  /** A packet matches if it matches any of these. */
  matches: Rule[];
  /** Undefined in a format that gives its rules no actions. */
  drops?: boolean;
}

export interface RuleFile {
  rules: ListedRule[];
  /** Matches what no rule does, if the file says to drop that. */
  dropsRest?: Rule;
}

export interface RuleFileOptions {
  /** The limit on the number of matches. */
  most: number;
  /** Of iptables, such as INPUT or raw/PREROUTING. */
  chain?: string;
}

export const allMatches = ({ rules }: RuleFile): Rule[] => rules.flatMap(({ matches }) => matches);
