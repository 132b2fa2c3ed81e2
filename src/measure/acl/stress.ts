// The classifier's speed, memory and updates, with every answer checked.

import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { MAX_RULES, type RuleTable, tableOf } from "../../engine/acl/rule-table.js";
import { NO_RULE } from "../../engine/layout/acl.js";
import { Memory } from "../../engine/memory.js";
import { InputError, LimitError, type Warn } from "../../errors.js";
import { makeFolder, writeOutput } from "../../formats/output.js";
import { generateRules, type RuleShape } from "../../formats/rules/generate.js";
import { allMatches, readRules } from "../../formats/rules/index.js";
import { formatHeader, formatRule } from "../../formats/rules/write.js";
import { parseTime } from "../../formats/units.js";
import { seededRandom } from "../../random.js";
import { formatAddress } from "../../wire/address.js";
import type { Header, Rule } from "../../wire/rule.js";
import type { ChurnResult } from "../stress/churn.js";
import type { KeyPattern, PatternResult } from "../stress/patterns.js";
import { chooseRemovable, churn } from "./churn.js";
import { PATTERNS, readHeaders } from "./patterns.js";
import { Readers, type Verdict } from "./readers.js";
import { Reference } from "./reference.js";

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

export interface AclStressResult {
  version: 1;
  ok: boolean;
  source: string;
  rules: number;
  workers: number;
  buildSeconds: number;
  bytes: number;
  bytesPerRule: number;
  trees: number;
  patterns: PatternResult[];
  churn?: ChurnResult;
  check: { lookups: number; mismatches: number; firstMismatch?: string };
}

type PatternName = PatternResult["pattern"];

interface KeySet {
  pattern: PatternName;
  headers: Header[];
  reference: Reference;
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

function checkOf(verdicts: Verdict[]): AclStressResult["check"] {
  const total = (key: "lookups" | "mismatches"): number => verdicts.reduce((sum, verdict) => sum + verdict[key], 0);
  const check = { lookups: total("lookups"), mismatches: total("mismatches") };
  const first = verdicts.find((verdict) => verdict.first)?.first;
  if (first === undefined) return check;
  const { source, destination, sourcePort, destinationPort, protocol } = first.header;
  const key = [formatAddress(source), formatAddress(destination), sourcePort, destinationPort, protocol].join(" ");
  const shown = (number: number): string => (number === NO_RULE ? "no rule" : `rule ${number}`);
  return {
    ...check,
    firstMismatch: `${key} matched ${shown(first.found)}; the reference has ${shown(first.expected)}`,
  };
}

function save(folder: string, rules: Rule[], sets: KeySet[]): void {
  writeOutput(join(folder, "rules.txt"), rules.map(formatRule).join(""));
  for (const { pattern, headers, reference } of sets) {
    const lines = headers.map((header, key) => formatHeader(header, reference.answers[key]));
    writeOutput(join(folder, `${pattern}.trace`), lines.join(""));
  }
}

function build(
  memory: Memory,
  rules: Rule[],
): { table: RuleTable; size: Pick<AclStressResult, "buildSeconds" | "bytes" | "bytesPerRule" | "trees"> } {
  const start = performance.now();
  const table = tableOf(memory, rules);
  const { bytes, trees } = table;
  return {
    table,
    size: { buildSeconds: (performance.now() - start) / 1000, bytes, bytesPerRule: bytes / rules.length, trees },
  };
}

export async function stressAcl(
  options: AclStressOptions,
  warn: Warn,
  onProgress: (fraction: number) => void = () => {},
): Promise<AclStressResult> {
  const { workers, seed } = options;
  const milliseconds = parseTime(options.duration) / 1e6;
  if (options.keys > MAX_KEYS) throw new LimitError(`a pattern has ${MAX_KEYS} keys at most; lower --keys`);
  if (options.saveKeys !== undefined) makeFolder(options.saveKeys);
  const rules = await loadRules(options, warn);
  const memory = Memory.create();
  const { table, size } = build(memory, rules);
  const random = seededRandom(seed, "churn");
  const removable = options.churn === "synthetic" ? chooseRemovable(rules.length, random) : [];
  const headerSets = await loadHeaders(options, rules, warn);
  let steps = 0;
  const step = (): void => onProgress(++steps / (2 * headerSets.size + 3));
  const sets = [...headerSets].map(([pattern, headers], index): KeySet => {
    const reference = new Reference(rules, headers, index === 0 ? removable : []);
    step();
    return { pattern, headers, reference };
  });
  if (options.saveKeys !== undefined) save(options.saveKeys, rules, sets);

  const teams: Readers[] = [];
  const readersOf = ({ headers, reference }: KeySet): Readers => {
    teams.push(new Readers(memory, table, headers, reference.answers, workers));
    return teams[teams.length - 1];
  };
  const patterns: AclStressResult["patterns"] = [];
  for (const set of sets) {
    const readers = readersOf(set);
    const { lookupsPerSecond } = await readers.run(() => readers.rate(() => sleep(milliseconds)));
    const hitRate = set.reference.answers.filter((number) => number !== NO_RULE).length / set.headers.length;
    patterns.push({ pattern: set.pattern, keys: set.headers.length, hitRate, lookupsPerSecond });
    step();
  }
  let churned: ChurnResult | undefined;
  if (removable.length > 0) {
    const parts = { rules, removable, table, reference: sets[0].reference, readers: readersOf(sets[0]), random };
    churned = await parts.readers.run(() => churn(parts, milliseconds, options.churnRate));
  }
  const source = options.rules ?? `generated ${options.shape}, seed ${seed}`;
  const check = checkOf(teams.map((readers) => readers.verdict()));
  return {
    version: 1,
    ok: check.mismatches === 0,
    source,
    rules: rules.length,
    workers,
    ...size,
    patterns,
    churn: churned,
    check,
  };
}
