// The shell's side of the workers in assembly/acl/reader.ts.

import { setTimeout as sleep, setImmediate as yieldToEvents } from "node:timers/promises";
import { KeyArray } from "../../engine/acl/keys.js";
import type { RuleTable } from "../../engine/acl/rule-table.js";
import {
  ACL_SCRATCH_BYTES,
  ACL_VECTOR,
  AclMatch,
  AclReader,
  ChangedAnswer,
  TABLE_COMMAND,
  TableCommand,
} from "../../engine/layout/acl.js";
import type { Memory } from "../../engine/memory.js";
import { createRing } from "../../engine/ring.js";
import { Threads } from "../../engine/threads.js";
import { EngineError } from "../../errors.js";
import type { Header } from "../../wire/rule.js";
import { sampleRate, type Timing } from "../stress/timing.js";

const WARM_UP_MS = 50;
const LONGEST_WAIT_MS = 100;

export interface Verdict {
  lookups: number;
  mismatches: number;
  first?: { header: Header; found: number; expected: number };
}

export class Readers {
  private readonly records: AclReader[];
  /** For each key, which header it is, and the other way around. */
  private readonly headerOf: number[];
  private readonly keyOf: Uint32Array;
  private threads: Threads | undefined;
  private version = 0;

  /** `answers` holds the right answer for each header, and is kept up to date by the caller. */
  constructor(
    private readonly memory: Memory,
    private readonly table: RuleTable,
    private readonly headers: readonly Header[],
    private readonly answers: Uint32Array,
    workers: number,
  ) {
    const [keys4, keys6] = [new KeyArray(memory, headers, 4), new KeyArray(memory, headers, 6)];
    const count = headers.length;
    this.headerOf = [...keys4.positions, ...keys6.positions];
    this.keyOf = new Uint32Array(count);
    for (const [key, position] of this.headerOf.entries()) this.keyOf[position] = key;
    // The longest command must fit wherever the one before it ended.
    const ringBytes = 2 ** Math.ceil(Math.log2(2 * (TableCommand.bytes + count * ChangedAnswer.bytes)));
    this.records = Array.from({ length: workers }, (_, worker) =>
      memory.create(AclReader, {
        index4: table.record.index4,
        index6: table.record.index6,
        commands: createRing(memory, ringBytes).at,
        keys4: keys4.at,
        keys6: keys6.at,
        count4: keys4.positions.length,
        count,
        next: Math.floor((count * worker) / workers),
        expected: memory.list(this.headerOf.map((position) => answers[position])),
        matches: memory.allocate(ACL_VECTOR * AclMatch.bytes),
        scratch: memory.allocate(ACL_SCRATCH_BYTES),
      }),
    );
  }

  get lookups(): number {
    return this.records.reduce((sum, record) => sum + record.lookups, 0);
  }

  /** Starts the workers, does `work` once they are warm and every key has been checked, and stops them. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    const threads = await Threads.start(
      this.memory,
      "aclRead",
      this.records.map((record) => record.at),
    );
    this.threads = threads;
    try {
      do await sleep(WARM_UP_MS);
      while (this.alive() && this.records[0].lookups < this.headers.length);
      const result = await work();
      for (const record of this.records) record.stop = 1;
      await threads.finished;
      this.alive();
      return result;
    } finally {
      await threads.stop();
    }
  }

  /** Lookups a second by all workers together while `work` goes on. */
  async rate<T>(work: () => Promise<T>): Promise<{ lookupsPerSecond: number; result: T }> {
    const [before, start] = [this.lookups, performance.now()];
    const result = await work();
    return { lookupsPerSecond: (1000 * (this.lookups - before)) / (performance.now() - start), result };
  }

  /** With nothing else going on. */
  timing(milliseconds: number): Promise<Timing | null> {
    return sampleRate(milliseconds, async (part) => (await this.rate(() => sleep(part))).lookupsPerSecond);
  }

  /** Sends the table's latest version, with the headers whose answers it changes. Resolves when every worker uses it. */
  async publish(changed: ReadonlySet<number>): Promise<void> {
    const { memory, table } = this;
    const version = ++this.version;
    for (const { commands } of this.records) {
      const at = memory.wasm.ringReserve(
        commands,
        TABLE_COMMAND,
        TableCommand.bytes + changed.size * ChangedAnswer.bytes,
      );
      const { index4, index6 } = table.record;
      Object.assign(memory.record(TableCommand, at), { index4, index6, version, changes: changed.size });
      let index = 0;
      for (const position of changed) {
        const answer = memory.record(ChangedAnswer, at + TableCommand.bytes, index++);
        answer.key = this.keyOf[position];
        answer.number = this.answers[position];
      }
      memory.wasm.ringPublish(commands);
    }
    for (const { at } of this.records) {
      const word = (at + AclReader.offsets.version) >>> 2;
      while (this.alive() && Atomics.load(memory.words, word) !== version) {
        if (Atomics.wait(memory.words, word, version - 1, LONGEST_WAIT_MS) === "timed-out") await yieldToEvents();
      }
    }
  }

  verdict(): Verdict {
    const wrong = this.records.find((record) => record.mismatches > 0);
    return {
      lookups: this.lookups,
      mismatches: this.records.reduce((sum, record) => sum + record.mismatches, 0),
      first: wrong && {
        header: this.headers[this.headerOf[wrong.wrongKey]],
        found: wrong.wrongNumber,
        expected: wrong.rightNumber,
      },
    };
  }

  /** Throws if a worker has died. */
  private alive(): true {
    const failure = this.threads?.failure;
    if (failure !== undefined) throw new EngineError(`a worker died: ${failure.message}`);
    return true;
  }
}
