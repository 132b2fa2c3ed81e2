import { expect, test } from "vitest";
import { TimerQueue } from "../../../src/control/clock.js";
import { keepRanging, rangeBeforeStart } from "../../../src/control/ranging/session.js";

test("an edge that follows the adjustment sends one delay before the slot", () => {
  const edge = {
    delay: 7000,
    advance: 0,
    readClock: (time) => time - 123_456,
    setAdvance: (value) => Object.assign(edge, { advance: value }),
  };
  rangeBeforeStart(edge);
  const slot = 1e6;
  expect(edge.readClock(slot - edge.delay)).toBe(slot - edge.advance);
});

test("each round measures the offset when its probe arrives, and takes effect two trips later", () => {
  const clock = new TimerQueue();
  const changes = [];
  const edge = {
    delay: 100,
    readClock: (time) => time * 1.5,
    setAdvance: (advance) => changes.push([clock.now(), advance]),
  };
  keepRanging(clock, [edge], 1000);
  clock.runUntil(2500);
  expect(changes).toEqual([
    [1300, 100 - 550],
    [2300, 100 - 1050],
  ]);
});
