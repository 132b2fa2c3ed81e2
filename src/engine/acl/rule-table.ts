import { InputError, LimitError } from "../../errors.js";
import { appliesTo, type Rule } from "../../wire/rule.js";
import { Acl, NO_RULE } from "../layout/acl.js";
import type { Memory } from "../memory.js";
import { KEY_SHAPES } from "./boxes.js";
import { type NumberedRule, type Release, RuleIndex } from "./rule-index.js";

export const MAX_RULES = 500_000;
const VERSIONS = [4, 6] as const;
type Version = (typeof VERSIONS)[number];

/** Sets the rule of a number, or without a rule removes it. */
export type RuleChange = NumberedRule | { number: number; rule?: undefined };

type Rules = Map<number, NumberedRule | undefined>;

/** A first-match classifier in shared memory. A batch of changes takes effect at once or, if it fails, not at all. */
export class RuleTable {
  /** The fast path's view of the latest version. */
  readonly record: Acl;
  private readonly rules = new Map<number, NumberedRule>();
  private readonly indexes = new Map<Version, RuleIndex>();
  /** Set while a batch is applied. If it fails, the indexes hold edits that must never be published. */
  private spoiled = false;
  /** Of indexes that were replaced by a batch that then failed. */
  private readonly releases: Release[] = [];

  constructor(private readonly memory: Memory) {
    this.record = memory.create(Acl);
  }

  get size(): number {
    return this.rules.size;
  }

  get bytes(): number {
    return [...this.indexes.values()].reduce((sum, index) => sum + index.bytes, Acl.bytes);
  }

  get trees(): number {
    return [...this.indexes.values()].reduce((sum, index) => sum + index.treeCount, 0);
  }

  has(number: number): boolean {
    return this.rules.has(number);
  }

  /** Applies changes while nothing reads the table. */
  update(changes: Iterable<RuleChange>): void {
    this.apply(changes)();
  }

  /** Applies changes while other threads go on reading the versions that they hold. Hand them `record`'s indexes. */
  apply(changes: Iterable<RuleChange>): Release {
    const changed = this.check(changes);
    const rebuild = this.spoiled;
    this.spoiled = true;
    for (const version of VERSIONS) if (rebuild || !this.edit(version, changed)) this.rebuild(version, changed);
    this.spoiled = false;
    for (const [number, rule] of changed) {
      if (rule === undefined) this.rules.delete(number);
      else this.rules.set(number, rule);
    }
    this.record.index4 = this.indexes.get(4)?.at ?? 0;
    this.record.index6 = this.indexes.get(6)?.at ?? 0;
    const releases = this.releases.splice(0);
    return () => {
      for (const release of releases) release();
    };
  }

  /** Gives the memory back. Nothing may use the table afterward. */
  free(): void {
    for (const release of this.releases) release();
    for (const index of this.indexes.values()) index.release();
    this.memory.wasm.release(this.record.at, Acl.bytes);
  }

  /** The last change to each number. */
  private check(changes: Iterable<RuleChange>): Rules {
    const changed: Rules = new Map();
    for (const change of changes) {
      const { number } = change;
      if (!Number.isInteger(number) || number < 0 || number >= NO_RULE) {
        throw new InputError(`${number} is not a rule number; give a whole number from 0 to ${NO_RULE - 1}`);
      }
      changed.set(number, change.rule && change);
    }
    let { size } = this;
    for (const [number, rule] of changed) size += Number(rule !== undefined) - Number(this.rules.has(number));
    if (size > MAX_RULES)
      throw new LimitError(`a classifier holds ${MAX_RULES} rules at most; this would make ${size}`);
    return changed;
  }

  /** False if the index must be built again instead. */
  private edit(version: Version, changed: Rules): boolean {
    const own = (entry: NumberedRule | undefined): NumberedRule | undefined =>
      entry && appliesTo(entry.rule, version) ? entry : undefined;
    const edits = [...changed].filter(([number, entry]) => own(entry) ?? own(this.rules.get(number)));
    if (edits.length === 0) return true;
    const index = this.indexes.get(version);
    if (index === undefined || edits.length > index.sparePlaces) return false;
    if (!edits.every(([number, entry]) => index.edit(number, own(entry)))) return false;
    this.releases.push(index.publish());
    return true;
  }

  private rebuild(version: Version, changed: Rules): void {
    const kept = [...this.rules.values()].filter(({ number }) => !changed.has(number));
    const rules = [...kept, ...changed.values()]
      .filter((entry): entry is NumberedRule => entry !== undefined && appliesTo(entry.rule, version))
      .sort((a, b) => a.number - b.number);
    const old = this.indexes.get(version);
    if (rules.length === 0) this.indexes.delete(version);
    else this.indexes.set(version, new RuleIndex(this.memory, KEY_SHAPES[version], rules));
    if (old !== undefined) this.releases.push(() => old.release());
  }
}

/** A table of these rules, numbered from 0. */
export function tableOf(memory: Memory, rules: readonly Rule[]): RuleTable {
  const table = new RuleTable(memory);
  table.update(rules.map((rule, number) => ({ number, rule, action: 0 })));
  return table;
}
