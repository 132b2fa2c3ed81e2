import { runScenario } from "../../../src/index.js";

/** Runs a scenario with one star, `s`, and traffic that is all on it. */
export async function runStar(star, traffic, { duration = "5ms", workers = 1, ...rest } = {}) {
  const onStar = Object.entries(traffic).map(([name, spec]) => [name, { star: "s", ...(spec as object) }]);
  const scenario = { version: 1, duration, stars: { s: star }, traffic: Object.fromEntries(onStar), ...rest };
  const result = await runScenario(scenario, { workers, onWarning: () => {} });
  return { ...result, star: result.stars.s };
}

export const sum = (values) => values.reduce((total, value) => total + value, 0);
