// Rule files of every format, told apart by their content.
import { InputError, LimitError, type Warn } from "../../errors.js";
import { readLines } from "../input.js";
import { readClassBench } from "./classbench.js";
import { IPTABLES_LINE, readIptables } from "./iptables.js";
import type { RuleFile, RuleFileOptions } from "./rule-file.js";

export { allMatches, type RuleFile } from "./rule-file.js";

export async function readRules(path: string, { most, chain }: RuleFileOptions, warn: Warn): Promise<RuleFile> {
  const batches = readLines(path, warn);
  const first = await batches.next();
  async function* all(): AsyncGenerator<string[]> {
    if (!first.done) yield first.value;
    yield* batches;
  }
  let count = 0;
  const tally = (matches: number): void => {
    count += matches;
    if (count > most) throw new LimitError(`${path} has more rules than the ${most} that a classifier holds`);
  };
  try {
    if (!first.done && first.value.some((line) => IPTABLES_LINE.test(line))) {
      return await readIptables(all(), { path, chain, tally }, warn);
    }
    if (chain !== undefined) throw new InputError(`${path} is not from iptables-save, so it has no chains; name none`);
    return await readClassBench(all(), path, tally, warn);
  } finally {
    await batches.return(undefined);
  }
}
