import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createChoice } from "../../src/engine/choice.js";
import { createRandom, createScheduler } from "../../src/engine/fabric/scheduler.js";
import { ChoiceColumn } from "../../src/engine/layout/core.js";
import { Calendar, CellSource, CellSwitch, Match, SchedulerKind } from "../../src/engine/layout/fabric.js";
import { Memory } from "../../src/engine/memory.js";

const memory = Memory.create();
const range = (length) => Array.from({ length }, (_, index) => index);
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** A switch with no arrivals, whose queues hold `demand`. Each call of the result runs one slot. */
function loadedSwitch(kind, demand, fields = {}) {
  const ports = demand.length;
  const random = createRandom(memory, 1, "test");
  const scheduler = createScheduler(memory, { kind }, { ports, iterations: ports, frameSlots: 1, random, ...fields });
  const requesters = new BigUint64Array(memory.buffer, scheduler.requesters, ports);
  new Uint32Array(memory.buffer, scheduler.demand, ports * ports).set(demand.flat());
  for (const input of range(ports)) {
    for (const output of range(ports)) if (demand[input][output] > 0) requesters[output] |= 1n << BigInt(input);
  }
  if (scheduler.backlogs !== 0)
    new BigUint64Array(memory.buffer, scheduler.backlogs, ports).fill(2n ** BigInt(ports) - 1n);
  scheduler.pending = sum(demand.flat());
  scheduler.loopback = true;
  const lit = memory.array(Uint8Array, 8).fill(1, 0, 1).byteOffset;
  const sources = memory.allocate(ports * CellSource.bytes);
  const cells = memory.create(CellSwitch, { scheduler: scheduler.at, sources, random, lit });
  return () => {
    memory.wasm.cellSwitchRun(cells.at, 1);
    return range(scheduler.matchCount).map((index) => {
      const { input, output, via, hold } = memory.record(Match, scheduler.matches, index);
      return hold === 0 ? { input, output } : { input, output, via, hold };
    });
  };
}

function expectMatching(matches) {
  expect(new Set(matches.map(({ input }) => input)).size).toBe(matches.length);
  expect(new Set(matches.map(({ output }) => output)).size).toBe(matches.length);
}

const demands = fc.integer({ min: 1, max: 6 }).chain((ports) => {
  const exactly = { minLength: ports, maxLength: ports };
  return fc.array(fc.array(fc.oneof(fc.constant(0), fc.nat(9)), exactly), exactly);
});
const check = (property) => fc.assert(property, { seed: 7, numRuns: 300 });

function heaviest(demand, row = 0, taken = 0) {
  if (row === demand.length) return 0;
  const free = range(demand.length).filter((column) => (taken & (1 << column)) === 0);
  return Math.max(...free.map((column) => demand[row][column] + heaviest(demand, row + 1, taken | (1 << column))));
}

test("max-weight finds the weight that exhaustive search finds", () => {
  check(
    fc.property(demands, (demand) => {
      const matches = loadedSwitch(SchedulerKind.MaxWeight, demand)();
      expectMatching(matches);
      expect(sum(matches.map(({ input, output }) => demand[input][output]))).toBe(heaviest(demand));
    }),
  );
});

test.each(["Islip", "Pim"])("%s with N iterations finds a maximal matching", (kind) => {
  check(
    fc.property(demands, (demand) => {
      const matches = loadedSwitch(SchedulerKind[kind], demand)();
      expectMatching(matches);
      for (const [row, columns] of demand.entries()) {
        for (const [column, queued] of columns.entries()) {
          if (queued > 0) expect(matches.some(({ input, output }) => input === row || output === column)).toBe(true);
          else expect(matches).not.toContainEqual({ input: row, output: column });
        }
      }
    }),
  );
});

/** One slot of `rotor`, by looking at every queue and every later slot. */
function plainRotor(demand, turnaround, booked, slot) {
  const ports = demand.length;
  const secondHop = (relay, output) =>
    range(2 * ports)
      .map((later) => slot + turnaround[relay] + later)
      .find((hop) => (relay + hop) % ports === output && !booked.has(`${hop} ${relay}`));
  return range(ports).flatMap((input) => {
    const via = (input + slot) % ports;
    const queues = demand[input];
    if (booked.has(`${slot} ${input}`)) return [];
    if (queues[via] > 0) return [{ input, output: via }];
    const [output] = range(ports)
      .map((step) => (via + step) % ports)
      .filter((each) => via !== input && queues[each] > 1 && secondHop(via, each) !== undefined)
      .sort((a, b) => queues[b] - queues[a]);
    if (output === undefined) return [];
    const hop = secondHop(via, output);
    booked.add(`${hop} ${via}`);
    return [{ input, output, via, hold: hop - slot }];
  });
}

test("rotor matches as a plain search does", () => {
  check(
    fc.property(
      demands,
      fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 6, maxLength: 6 }),
      (given, turnaround) => {
        const fields = { loopback: true, turnaround: memory.list(turnaround), maxHold: Math.max(...turnaround) };
        const step = loadedSwitch(SchedulerKind.Rotor, given, fields);
        const [demand, booked] = [structuredClone(given), new Set()];
        for (const slot of range(60)) {
          const matches = plainRotor(demand, turnaround, booked, slot);
          expect(step()).toEqual(matches);
          for (const { input, output } of matches) demand[input][output]--;
        }
      },
    ),
  );
});

describe("frame", () => {
  const frameOf = (demand, frameSlots) => {
    const step = loadedSwitch(SchedulerKind.Frame, demand, { frameSlots });
    return range(frameSlots).map(() => step());
  };

  test("serves any admissible matrix in the shortest frame that can hold it", () => {
    check(
      fc.property(demands, (demand) => {
        const columns = range(demand.length).map((column) => sum(demand.map((row) => row[column])));
        const frame = frameOf(demand, Math.max(1, ...demand.map(sum), ...columns));
        frame.forEach(expectMatching);
        expect(frame.flat().length).toBe(sum(columns));
      }),
    );
  });

  test("shares an overloaded output max-min fairly", () => {
    const served = frameOf(
      [
        [2, 0, 0],
        [50, 0, 0],
        [90, 0, 90],
      ],
      12,
    ).flat();
    const count = (from, to) => served.filter(({ input, output }) => input === from && output === to).length;
    expect([count(0, 0), count(1, 0), count(2, 0), count(2, 2)]).toEqual([2, 5, 5, 7]);
  });
});

test("a calendar refuses a pair only when one of its ports is full", () => {
  const port = fc.nat(4);
  check(
    fc.property(fc.array(fc.tuple(port, port, fc.nat(5)), { maxLength: 60, size: "max" }), (pairs) => {
      const calendar = memory.record(Calendar, memory.wasm.calendarCreate(3, 2, 5, 1));
      for (const wavelength of [0, 1]) memory.wasm.calendarLight(calendar.at, wavelength);
      const [sent, received] = [Array(5).fill(0), Array(5).fill(0)];
      for (const [from, to, color] of pairs) {
        const fits = sent[from] < 6 && received[to] < 6;
        expect(memory.wasm.calendarReserve(calendar.at, from, to, color)).toBe(+fits);
        sent[from] += +fits;
        received[to] += +fits;
      }
    }),
  );
});

test("a weighted choice gives each value its weight", () => {
  const weights = [5, 0, 1, 2.5, 0.5, 11];
  const { columns, count } = createChoice(memory, weights);
  const chances = weights.map(() => 0);
  for (const index of range(count)) {
    const { threshold, value, alias } = memory.record(ChoiceColumn, columns, index);
    chances[value] += threshold / 2 ** 32 / count;
    chances[alias] += (1 - threshold / 2 ** 32) / count;
  }
  for (const [value, weight] of weights.entries()) expect(chances[value]).toBeCloseTo(weight / 20, 6);
});
