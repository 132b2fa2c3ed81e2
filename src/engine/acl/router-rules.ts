import type { Rule } from "../../wire/rule.js";
import { GrowingArray } from "../growing.js";
import { ACL_SCRATCH_BYTES, AclKey6, AclMatch } from "../layout/acl.js";
import { VECTOR_SIZE } from "../layout/core.js";
import type { PacketType } from "../layout/forward.js";
import { RouterRules, RuleAction, UNCHANGED } from "../layout/forward.js";
import type { EngineRouter } from "../router.js";
import { RuleTable } from "./rule-table.js";

export interface Action {
  /** A FibChoice. */
  fib?: number;
  priority?: number;
  type?: PacketType;
  drop?: boolean;
  /** The name of a counter. */
  count?: string;
}

export interface RuleCount {
  packets: number;
  /** Of whole frames, FCS included. */
  bytes: number;
}

/** Sets the rule of a number, or without a rule removes it. */
export type RouterRuleChange = { number: number; rule: Rule; action: Action } | { number: number; rule?: undefined };

/** A router's multi-field rules, their actions and their counters. */
export class EngineRules {
  readonly table: RuleTable;
  private readonly record: RouterRules;
  private readonly actions: GrowingArray;
  /** Rules with the same action share one. */
  private readonly known = new Map<string, { index: number; count?: string }>();

  constructor(private readonly router: EngineRouter) {
    const { memory, plane } = router;
    this.table = new RuleTable(memory);
    this.record = memory.create(RouterRules, {
      keys: memory.allocate(VECTOR_SIZE * AclKey6.bytes),
      matches: memory.allocate(VECTOR_SIZE * AclMatch.bytes),
      members: memory.allocate(VECTOR_SIZE),
      scratch: memory.allocate(ACL_SCRATCH_BYTES),
    });
    this.actions = new GrowingArray(plane, RuleAction.bytes, ({ at }) => Object.assign(this.record, { actions: at }));
    router.record.rules = this.record.at;
  }

  /** All the changes take effect together, through the command ring. */
  change(changes: readonly RouterRuleChange[]): void {
    const { plane } = this.router;
    const release = this.table.apply(
      changes.map((change) =>
        change.rule === undefined ? change : { ...change, action: this.indexOf(change.action) },
      ),
    );
    const { index4, index6 } = this.table.record;
    plane.commands.store(this.record.at + RouterRules.offsets.index4, index4, index6);
    plane.synchronize();
    release();
  }

  /** A counter outlives its rules. */
  counts(): Map<string, RuleCount> {
    const counts = new Map<string, RuleCount>();
    for (const { index, count } of this.known.values()) {
      if (count === undefined) continue;
      const action = this.router.memory.record(RuleAction, this.actions.at, index);
      const { packets, bytes } = counts.get(count) ?? { packets: 0, bytes: 0 };
      counts.set(count, { packets: packets + action.packets, bytes: bytes + action.frameBytes });
    }
    return counts;
  }

  private indexOf({ fib = UNCHANGED, priority = UNCHANGED, type, drop = false, count }: Action): number {
    const fields = { fib, priority, type: type ?? UNCHANGED, drop };
    const key = JSON.stringify([fields, count]);
    let known = this.known.get(key);
    if (known === undefined) {
      known = { index: this.known.size, count };
      Object.assign(this.router.memory.record(RuleAction, this.actions.element(known.index)), fields);
      this.known.set(key, known);
    }
    return known.index;
  }
}
