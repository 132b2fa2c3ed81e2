// The classifier's speed, memory and updates, with every answer checked.

import { join } from "node:path";
import { type RuleTable, tableOf } from "../../engine/acl/rule-table.js";
import { NO_RULE } from "../../engine/layout/acl.js";
import { Memory } from "../../engine/memory.js";
import type { Warn } from "../../errors.js";
import { makeFolder, writeOutput } from "../../formats/output.js";
import { formatHeader, formatRule } from "../../formats/rules/write.js";
import { parseTime } from "../../formats/units.js";
import { seededRandom } from "../../random.js";
import { formatAddress } from "../../wire/address.js";
import type { Header, Rule } from "../../wire/rule.js";
import type { ChurnResult } from "../stress/churn.js";
import { type PatternResult, speedOf } from "../stress/patterns.js";
import { saveScript } from "../stress/save.js";
import { chooseRemovable, churn } from "./churn.js";
import { type AclStressOptions, readAclInputs } from "./inputs.js";
import { churnScript, fitsSteps, versionsOf } from "./loads.js";
import { Readers, type Verdict } from "./readers.js";
import { Reference } from "./reference.js";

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

interface KeySet {
  pattern: PatternResult["pattern"];
  headers: Header[];
  reference: Reference;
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

function save(folder: string, rules: Rule[], sets: KeySet[], { churn, seed }: AclStressOptions): void {
  writeOutput(join(folder, "rules.txt"), rules.map(formatRule).join(""));
  for (const { pattern, headers, reference } of sets) {
    const lines = headers.map((header, key) => formatHeader(header, reference.answers[key]));
    writeOutput(join(folder, `${pattern}.trace`), lines.join(""));
  }
  for (const version of churn === "synthetic" && rules.every(fitsSteps) ? versionsOf(rules) : []) {
    saveScript(join(folder, `ipv${version}-churn.txt`), churnScript(rules, version, seed));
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
  if (options.saveKeys !== undefined) makeFolder(options.saveKeys);
  const { source, rules, headerSets } = await readAclInputs(options, warn);
  const memory = Memory.create();
  const { table, size } = build(memory, rules);
  const random = seededRandom(seed, "churn");
  const removable = options.churn === "synthetic" ? chooseRemovable(rules.length, random) : [];
  let steps = 0;
  const step = (): void => onProgress(++steps / (2 * headerSets.size + 3));
  const sets = [...headerSets].map(([pattern, headers], index): KeySet => {
    const reference = new Reference(rules, headers, index === 0 ? removable : []);
    step();
    return { pattern, headers, reference };
  });
  if (options.saveKeys !== undefined) save(options.saveKeys, rules, sets, options);

  const teams: Readers[] = [];
  const readersOf = ({ headers, reference }: KeySet): Readers => {
    teams.push(new Readers(memory, table, headers, reference.answers, workers));
    return teams[teams.length - 1];
  };
  const patterns: AclStressResult["patterns"] = [];
  for (const set of sets) {
    const readers = readersOf(set);
    const timing = await readers.run(() => readers.timing(milliseconds));
    const hitRate = set.reference.answers.filter((number) => number !== NO_RULE).length / set.headers.length;
    patterns.push({ pattern: set.pattern, keys: set.headers.length, hitRate, ...speedOf(timing) });
    step();
  }
  let churned: ChurnResult | undefined;
  if (removable.length > 0) {
    const parts = { rules, removable, table, reference: sets[0].reference, readers: readersOf(sets[0]), random };
    churned = await parts.readers.run(() => churn(parts, milliseconds, options.churnRate));
  }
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
