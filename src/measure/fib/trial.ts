// The stress test of one IP version.
import { join } from "node:path";
import { seededRandom } from "../../random.js";
import { formatAddress } from "../../wire/address.js";
import { ADDRESS_WORDS, addressOfWords } from "../../wire/prefix-set.js";
import { measureChurn } from "../stress/churn.js";
import { type KeyPattern, speedOf } from "../stress/patterns.js";
import type { Rig } from "../stress/rig.js";
import { saveScript } from "../stress/save.js";
import { fibChurn } from "./churn.js";
import { checkEveryAddress } from "./exhaustive.js";
import { type DrawnPattern, patternKeys } from "./keys.js";
import { churnScript } from "./loads.js";
import type { FamilyResult, FibStressOptions } from "./options.js";
import { Reference } from "./reference.js";
import type { Target } from "./target.js";
import { saveAnswers, saveRoutes } from "./vectors.js";
import type { Workload } from "./workload.js";

export class Trial {
  readonly result: FamilyResult;
  readonly reference: Reference;

  /** Builds the tables. */
  constructor(
    private readonly rig: Rig,
    readonly workload: Workload,
    readonly target: Target,
    private readonly options: Pick<FibStressOptions, "keys" | "seed" | "saveKeys">,
  ) {
    const { routes, size, version } = workload;
    const start = performance.now();
    for (const [number, table] of target.tables.entries()) {
      table.load(routes, (index) => target.hopIn(number, routes.hopIds[index]), size);
      table.record.grace = rig.orders.grace;
    }
    const buildSeconds = (performance.now() - start) / 1000;
    const total = (kind: "lookupBytes" | "updateBytes"): number =>
      target.tables.reduce((sum, table) => sum + table.usage(version)[kind], 0);
    this.reference = new Reference(routes, routes.hopIds);
    this.result = {
      family: `ipv${version}`,
      routes: size,
      nextHops: new Set(routes.hopIds.subarray(0, size)).size,
      buildSeconds,
      lookupBytes: total("lookupBytes"),
      updateBytes: total("updateBytes"),
      bytesPerRoute: size && (total("lookupBytes") + total("updateBytes")) / target.tables.length / size,
      patterns: [],
      checked: 0,
      mismatches: [],
    };
    if (options.saveKeys !== undefined) saveRoutes(join(options.saveKeys, `ipv${version}-routes.txt`), workload);
  }

  keysOf(pattern: DrawnPattern): Uint32Array {
    return patternKeys(pattern, this.workload, this.options);
  }

  /** Checks every key once, and then times them. */
  async measurePattern(pattern: KeyPattern, keys: Uint32Array, milliseconds: number): Promise<void> {
    const { rig, target, reference, result, options } = this;
    const job = target.createJob(keys);
    const answers = rig.answers(job);
    const matches = new Int32Array(answers.length).map((_, key) => reference.match(keys, key * ADDRESS_WORDS));
    const expected = (key: number): number => target.answerFor(keys, key, reference.hops[matches[key]] ?? 0);
    const wrong = answers.findIndex((answer, key) => answer !== expected(key));
    if (wrong >= 0) this.mismatch(`${pattern} keys`, keys, wrong, answers[wrong], [expected(wrong)]);
    if (options.saveKeys !== undefined) {
      saveAnswers(join(options.saveKeys, `${result.family}-${pattern}.tsv`), this.workload, keys, matches);
    }
    result.checked += answers.length;
    result.patterns.push({
      pattern,
      keys: answers.length,
      hitRate: matches.reduce((hits, route) => hits + Number(route >= 0), 0) / answers.length,
      ...speedOf(await rig.lookupsPerSecond(job, milliseconds)),
    });
    rig.release(job);
  }

  /** Lookups are timed on routed keys. */
  async measureChurn(pace: number, milliseconds: number): Promise<void> {
    const { rig, result } = this;
    const { saveKeys, seed } = this.options;
    if (saveKeys !== undefined)
      saveScript(join(saveKeys, `${result.family}-churn.txt`), churnScript(this.workload, seed));
    const churn = fibChurn(rig, this, seededRandom(seed, "churn keys"));
    const timed = this.target.createJob(this.keysOf("routed"));
    const { result: measured, wrong } = await measureChurn(rig, churn, { timed, pace, milliseconds });
    // With no routes at rest, the lookups that churn is compared with have nothing to find.
    result.churn = measured && result.routes === 0 ? { ...measured, loss: null } : measured;
    result.checked += measured?.checkedLookups ?? 0;
    if (wrong)
      this.mismatch(`churn, after ${wrong.version} updates`, churn.keys, wrong.key, wrong.answer, wrong.expected);
    rig.release(timed);
  }

  /** On the first table, which holds the workload's own hops. */
  checkEveryAddress(onProgress: (fraction: number) => void): void {
    const wrong = checkEveryAddress(this.rig.memory, this.target.tables[0], this.reference, onProgress);
    this.result.checked += wrong?.address ?? 2 ** 32;
    if (wrong) this.mismatch("the exhaustive check", Uint32Array.of(wrong.address), 0, wrong.answer, [wrong.expected]);
  }

  private mismatch(during: string, keys: Uint32Array, key: number, answer: number, expected: number[]): void {
    const { describe } = this.target;
    this.result.mismatches.push({
      key: formatAddress(addressOfWords(keys, key * ADDRESS_WORDS, this.workload.version)),
      during,
      answer: describe(answer),
      expected: expected.map(describe).join(" or "),
    });
  }
}
