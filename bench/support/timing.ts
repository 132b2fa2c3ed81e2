import { Bench } from "tinybench";

/** Does one piece of work. It may return the seconds that it took by its own clock, as a peer's harness does. */
export type Contender = () => unknown;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}

/**
 * The median seconds that each contender takes. They take turns of `runs` runs, `rounds` times over,
 * so that a machine whose speed drifts treats them alike.
 */
export async function medianSeconds<Name extends string>(
  contenders: Record<Name, Contender>,
  { rounds = 5, runs = 1 } = {},
): Promise<Record<Name, number>> {
  const bench = new Bench({ time: 0, iterations: runs, warmup: false, throws: true });
  for (const [name, contender] of Object.entries<Contender>(contenders)) {
    const task = async (): Promise<{ overriddenDuration?: number }> => {
      const seconds = await contender();
      return typeof seconds === "number" ? { overriddenDuration: seconds * 1000 } : {};
    };
    bench.add(name, task, { async: true });
  }
  const samples = bench.tasks.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    bench.reset();
    for (const [index, { result }] of (await bench.run()).entries()) {
      if (result.state === "completed") samples[index].push(result.latency.p50 / 1000);
    }
  }
  const medians = bench.tasks.map(({ name }, index) => [name, median(samples[index])]);
  return Object.fromEntries(medians);
}

/** As `medianSeconds`, for contenders that give several figures: the median of each. */
export function medianFigures<Contenders extends Partial<Record<keyof Contenders, () => object>>>(
  contenders: Contenders,
  rounds: number,
): { [Name in keyof Contenders]: ReturnType<NonNullable<Contenders[Name]>> } {
  const entries = Object.entries(contenders) as [string, () => Record<string, number>][];
  const turns = Array.from({ length: rounds }, () => entries.map(([, contender]) => contender()));
  const medians = entries.map(([name], index) => {
    const figures = Object.keys(turns[0][index]).map((key) => [key, median(turns.map((turn) => turn[index][key]))]);
    return [name, Object.fromEntries(figures)];
  });
  return Object.fromEntries(medians);
}
