// What `fib stress` aims at.
import { type Job, JobKind } from "../../engine/layout/stress.js";
import { RouteTable } from "../../engine/route-table.js";
import { ADDRESS_WORDS } from "../../wire/prefix-set.js";
import type { Rig } from "../stress/rig.js";
import type { Workload } from "./workload.js";

export interface Target {
  /** They all hold the workload's routes. */
  tables: RouteTable[];
  /** The hop that a table holds for one of the workload's. */
  hopIn(table: number, hop: number): number;
  createJob(keys: Uint32Array): Job;
  /** The right answer for a key whose longest match has this hop. */
  answerFor(keys: Uint32Array, key: number, hop: number): number;
  describe(answer: number): string;
}

export const describeHop = (hop: number): string => (hop === 0 ? "no route" : `next hop ${hop}`);

export function fibTarget(rig: Rig, { version }: Workload): Target {
  const table = new RouteTable(rig.memory);
  return {
    tables: [table],
    hopIn: (_, hop) => hop,
    createJob(keys) {
      const firstWords = (): Uint32Array => keys.filter((_, word) => word % ADDRESS_WORDS === 0);
      if (version === 4) return rig.createJob(JobKind.Fib4, table.at, firstWords(), 4);
      return rig.createJob(JobKind.Fib6, table.at, Buffer.from(keys.slice().buffer).swap32(), 16);
    },
    answerFor: (_keys, _key, hop) => hop,
    describe: describeHop,
  };
}
