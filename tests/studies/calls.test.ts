import { expect, test } from "vitest";
import { seededRandom } from "../../src/random.js";
import { range } from "../../src/range.js";
import { offerCalls } from "../../src/studies/calls.js";
import { estimate } from "../../src/studies/statistics.js";

function link(circuits) {
  const state = { busy: 0, arrivals: [], started: [] };
  return {
    state,
    admit(now) {
      state.arrivals.push(now);
      return state.busy < circuits ? ++state.busy : undefined;
    },
    release: () => state.busy--,
    startMeasuring: (now) => state.started.push(now),
  };
}

const erlangB = (erlangs, circuits) =>
  range(circuits).reduce((blocking, n) => (erlangs * blocking) / (n + 1 + erlangs * blocking), 1);

test.each([
  [0.5, 1, 1 / 3],
  [2.5, 5, 0.0697],
  [84.1, 100, 0.01],
  [120, 100, 0.1963],
])("%f Erlangs on %i circuits block as Erlang B says", (erlangs, circuits, tabulated) => {
  const exact = erlangB(erlangs, circuits);
  expect(exact).toBeCloseTo(tabulated, 3);
  const load = { erlangs, calls: 60_000, holdingTime: 3 };
  const { mean, ci95 } = estimate(
    range(10).map((seed) => offerCalls(link(circuits), load, seededRandom(seed)).blocking),
  );
  expect(ci95).toBeLessThan(0.1 * exact);
  expect(Math.abs(mean - exact)).toBeLessThan(1.5 * ci95);
});

test("calls of the warm-up are offered but not counted, and time runs at the offered rate", () => {
  const system = link(10);
  const load = { erlangs: 20, calls: 20_000, holdingTime: 4, warmUp: 5 };
  const { duration, active } = offerCalls(system, load, seededRandom(1));
  expect(system.state.started).toEqual([20]);
  expect(system.state.arrivals[0]).toBeLessThan(20);
  expect(system.state.arrivals.filter((time) => time > 20)).toHaveLength(20_000);
  expect(20_000 / duration).toBeCloseTo(5, 0.5);
  expect(active).toHaveLength(system.state.busy);
});

test("systems that block differently see the same arrivals", () => {
  const [small, large] = [link(2), link(50)];
  for (const system of [small, large]) offerCalls(system, { erlangs: 10, calls: 500 }, seededRandom(1));
  expect(small.state.arrivals).toEqual(large.state.arrivals);
});
