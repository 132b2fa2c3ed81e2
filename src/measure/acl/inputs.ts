// Reads or generates what `acl stress` runs on.
import { MAX_RULES } from "../../engine/acl/rule-table.js";
import { InputError, LimitError, type Warn } from "../../errors.js";
import { generateRules, type RuleShape } from "../../formats/rules/generate.js";
import { allMatches, readRules } from "../../formats/rules/index.js";
import { seededRandom } from "../../random.js";
import type { Header, Rule } from "../../wire/rule.js";
import type { KeyPattern, PatternResult } from "../stress/patterns.js";
import { PATTERNS, readHeaders } from "./patterns.js";

/** Of a pattern. */
const MAX_KEYS = 500_000;

export interface AclStressOptions {
  /** A file. Without it, `count` rules of this `shape` are made. */
  rules?: string;
  chain?: string;
  shape: RuleShape;
  count: number;
  ipv6?: boolean;
  patterns: KeyPattern[];
  trace?: string;
  capture?: string;
  keys: number;
  /** Of each measurement, such as 300ms. */
  duration: string;
  churn: "synthetic" | "none";
  churnRate: number;
  workers: number;
  seed: number;
  /** A folder. */
  saveKeys?: string;
}

type PatternName = PatternResult["pattern"];

export interface AclInputs {
  source: string;
  rules: Rule[];
  headerSets: Map<PatternName, Header[]>;
}

async function loadRules(
  { rules: path, chain, shape, count, ipv6, seed }: AclStressOptions,
  warn: Warn,
): Promise<Rule[]> {
  if (count > MAX_RULES) throw new LimitError(`a classifier holds ${MAX_RULES} rules at most; lower --count`);
  if (path === undefined) return generateRules({ shape, count, version: ipv6 ? 6 : 4, seed });
  const rules = allMatches(await readRules(path, { most: MAX_RULES, chain }, warn));
  if (rules.length === 0) throw new InputError(`${path} holds no rules; give a ClassBench file, or leave --rules out`);
  return rules;
}

/** The first set is the one that meets the churn: a file's keys, or else keys inside the rules. */
async function loadHeaders(options: AclStressOptions, rules: Rule[], warn: Warn): Promise<Map<PatternName, Header[]>> {
  const sets = new Map<PatternName, Header[]>();
  for (const kind of ["trace", "capture"] as const) {
    const path = options[kind];
    if (path !== undefined) sets.set(kind, await readHeaders(kind, path, options.keys, warn));
  }
  if (options.patterns.includes("capture") && !sets.has("capture")) {
    throw new InputError("the pattern capture needs a file; name it with --capture");
  }
  for (const name of Object.keys(PATTERNS) as (keyof typeof PATTERNS)[]) {
    if (options.patterns.includes(name))
      sets.set(name, PATTERNS[name](rules, options.keys, seededRandom(options.seed, name)));
  }
  return sets;
}

export async function readAclInputs(options: AclStressOptions, warn: Warn): Promise<AclInputs> {
  if (options.keys > MAX_KEYS) throw new LimitError(`a pattern has ${MAX_KEYS} keys at most; lower --keys`);
  const rules = await loadRules(options, warn);
  const source = options.rules ?? `generated ${options.shape}, seed ${options.seed}`;
  return { source, rules, headerSets: await loadHeaders(options, rules, warn) };
}
