// Our own FIB and classifier as tables.
import { KeyArray } from "../../engine/acl/keys.js";
import { RuleTable } from "../../engine/acl/rule-table.js";
import { ACL_SCRATCH_BYTES, AclMatch, NO_RULE } from "../../engine/layout/acl.js";
import { Memory } from "../../engine/memory.js";
import { RouteTable } from "../../engine/route-table.js";
import { TableReader } from "../../engine/table-reader.js";
import { entryOf, formatAnswer, headerOfWords, isAdd, ruleOfWords, type TableKind } from "../../formats/steps.js";
import { bulkLookups, isIpv6, packIpv4, packIpv6, routeOf, singleUpdates, type Table } from "./table.js";

function openFib(memory: Memory): Table {
  const [table, reader] = [new RouteTable(memory), new TableReader(memory)];
  return {
    limits: "",
    updates: (steps) =>
      singleUpdates(steps, (step) => {
        const { prefix, hop } = routeOf(step);
        return hop === 0 ? () => table.remove(prefix) : () => table.add(prefix, hop);
      }),
    lookups(steps) {
      const keys = isIpv6(steps[0]) ? packIpv6(steps) : packIpv4(steps);
      return bulkLookups(steps.length, (hops) => {
        table.tune();
        if (keys instanceof Uint32Array) reader.lookup4(table, keys, hops);
        else reader.lookup6(table, keys, hops);
      });
    },
    memory: () => ({ bytes: table.bytes, source: "reported" }),
  };
}

function openClassifier(memory: Memory): Table {
  const table = new RuleTable(memory);
  const scratch = memory.allocate(ACL_SCRATCH_BYTES);
  return {
    limits: "",
    updates(steps) {
      const changes = steps.map((step) => {
        const number = Number(entryOf(step));
        return isAdd(step) ? { number, rule: ruleOfWords(step.split(" ")), action: 0 } : { number };
      });
      return { run: () => table.update(changes), replies: () => [] };
    },
    lookups(steps) {
      const version = isIpv6(steps[0]) ? 6 : 4;
      const keys = new KeyArray(
        memory,
        steps.map((step) => headerOfWords(step.split(" "))),
        version,
      );
      const matches = memory.allocate(steps.length * AclMatch.bytes);
      const classify = memory.wasm[`aclClassify${version}`];
      const numbers = (): number[] => steps.map((_, key) => memory.record(AclMatch, matches, key).number);
      return {
        run: () => classify(table.record[`index${version}`], keys.at, matches, steps.length, scratch),
        replies: () => numbers().map((number) => formatAnswer(number === NO_RULE ? 0 : number)),
        free() {
          keys.free();
          memory.wasm.release(matches, steps.length * AclMatch.bytes);
        },
      };
    },
    memory: () => ({ bytes: table.bytes, source: "reported" }),
  };
}

export const openBuiltIn = (kind: TableKind): Table => (kind === "fib" ? openFib : openClassifier)(Memory.create());
