import { expect, test } from "vitest";
import { photonicStars } from "../../../src/features/star/star.js";
import { buildNetwork } from "../../../src/scenario/build.js";
import { loadScenario } from "../../../src/scenario/load.js";
import { resultOf } from "../../../src/scenario/result.js";

const warn = () => {};

test.each(["islip", "frame", "rotor"])(
  "reservations come and go in a running %s star without a clash",
  async (scheduler) => {
    const star = {
      edges: 4,
      cores: 1,
      scheduler,
      frameSlots: 10,
      delay: ["1us", "30us", "200us", "7us"],
      log: { slots: 900 },
    };
    const traffic = { a: { star: "s", pattern: "diagonal", load: 0.8, frame: 1518, stop: "5ms" } };
    const network = await buildNetwork(await loadScenario({ version: 1, stars: { s: star }, traffic }, { warn }), {
      workers: 1,
      warn,
    });
    try {
      const { reservations } = photonicStars(network).get("s");
      await network.driver.runTo(1e6);
      const whole = reservations.reserve(0, 3, 10);
      expect(reservations.reserve(1, 3, 1)).toBeUndefined();
      await network.driver.runTo(2e6);
      expect(reservations.reserve(2, 1, 4)).toBeDefined();
      await network.driver.runTo(4e6);
      reservations.release(whole);
      expect(reservations.room(1, 3, 0)).toBe(10);
      await network.driver.runTo(100e6);
      const { stars, packets } = resultOf(network, 0);
      const { log } = stars.s;
      expect(log.filter(({ from, timeNs }) => from === 0 && timeNs > 2e6 && timeNs < 4e6)).toEqual([]);
      expect(new Set(log.map(({ timeNs, from }) => `${timeNs} ${from}`)).size).toBe(log.length);
      expect(new Set(log.map(({ timeNs, to, via }) => `${timeNs} ${via ?? to}`)).size).toBe(log.length);
      expect(packets.inFlight).toBe(0);
    } finally {
      await network.close();
    }
  },
);
