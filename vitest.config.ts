import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** A busy machine can spoil these, so they get further tries. Elsewhere a retry could only hide a race. */
const ON_THE_WALL_CLOCK = [
  "tests/interop/**/*.test.ts",
  "tests/features/live/*.test.ts",
  "tests/measure/devices.test.ts",
];

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: availableParallelism(),
    // Loading the sources anew for each file would take longer than the quick tests do.
    isolate: false,
    projects: [
      { extends: true, test: { name: "virtual time", include: ["tests/**/*.test.ts"], exclude: ON_THE_WALL_CLOCK } },
      { extends: true, test: { name: "wall clock", include: ON_THE_WALL_CLOCK, retry: 2 } },
    ],
  },
});
