import { expect, test } from "vitest";
import { scratchFolder, slotplaneJson } from "../support/environment.js";

const routes = scratchFolder()("routes.txt", "10.0.0.0/8\n11.1.0.0/16\n2001:db8::/32\n");
const bench = (...args) => slotplaneJson(["bench", ...args, "--seconds", "0.1"]);

test.each([
  ["ipv4", ["--routes", routes], 64],
  ["ipv6", ["--routes", routes], 66],
  ["mpls", ["--entries", "5000"], 64],
  ["pbb-te", ["--entries", "5000", "--workers", "2"], 68],
])("bench forward sends every %s packet through its table", (pipeline, flags, frameBytes) => {
  const speed = bench("forward", "--pipeline", pipeline, "--flows", "1000", ...flags);
  expect(speed).toMatchObject({ pipeline, frameBytes, flows: 1000, dropped: 0 });
  expect(speed.packets).toBeGreaterThan(0);
  expect(speed.lineRate / speed.mpps / 1e6).toBeCloseTo(8 * (frameBytes + 20));
});

test("bench star profiles its stages", () => {
  const { stages, dropped } = bench("star", "--edges", "8", "--profile");
  expect(dropped).toBe(0);
  expect(stages.reduce((sum, { share }) => sum + share, 0)).toBeCloseTo(1);
  expect(stages.map(({ stage }) => stage)).toContain("forward/parse");
});
