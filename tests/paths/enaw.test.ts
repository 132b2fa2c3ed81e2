import fc from "fast-check";
import { expect, test } from "vitest";
import { OpticalMesh } from "../../src/paths/enaw.js";
import { Graph } from "../../src/paths/graph.js";
import { minimum, Spectrum } from "../../src/paths/spectrum.js";

const seeded = { seed: 1, numRuns: 150 };
const counts = (wavelengths, fibers) => fc.array(fc.nat(fibers), { minLength: wavelengths, maxLength: wavelengths });

test("unary counts behave as arrays of numbers", () => {
  const sizes = fc.tuple(fc.integer({ min: 1, max: 96 }), fc.integer({ min: 1, max: 8 }));
  const cases = sizes.chain(([w, f]) => fc.tuple(fc.constant(f), counts(w, f), counts(w, f)));
  const property = fc.property(cases, ([fibers, a, b]) => {
    const spectrum = new Spectrum(a.length, fibers);
    const least = a.map((count, wavelength) => Math.min(count, b[wavelength]));
    const free = minimum(
      spectrum.of((w) => a[w]),
      spectrum.of((w) => b[w]),
    );
    const highest = Math.max(...least);
    expect(spectrum.counts(free)).toEqual(least);
    expect(spectrum.highestCount(free)).toBe(highest);
    if (highest === 0) return;
    const best = least.indexOf(highest);
    expect(spectrum.bestWavelength(free)).toBe(best);
    expect(spectrum.counts(spectrum.adjusted(free, best, -1))).toEqual(least.with(best, highest - 1));
  });
  fc.assert(property, seeded);
});

test("a wavelength cannot be taken when exhausted, or given back twice", () => {
  const spectrum = new Spectrum(12, 5);
  expect(() => spectrum.adjusted(spectrum.none, 3, -1)).toThrow(RangeError);
  expect(() => spectrum.adjusted(spectrum.all, 3, 1)).toThrow(RangeError);
});

test("ENAW is the widest of all simple paths, for each wavelength on its own", () => {
  const spectrum = new Spectrum(12, 5);
  const arc = fc.record({ from: fc.nat(4), to: fc.nat(4), free: counts(12, 5) });
  const property = fc.property(fc.array(arc, { maxLength: 12, size: "max" }), (arcs) => {
    const widest = (at, w, seen) =>
      at === 4
        ? 5
        : Math.max(
            0,
            ...arcs
              .filter(({ from, to }) => from === at && !seen.includes(to))
              .map(({ to, free }) => Math.min(free[w], widest(to, w, [...seen, to]))),
          );
    const mesh = new OpticalMesh(
      spectrum,
      new Graph(5, arcs),
      arcs.map(() => spectrum.all),
    );
    for (const [index, { free }] of arcs.entries()) {
      mesh.enaw(0, 4);
      mesh.setFree(
        index,
        spectrum.of((w) => free[w]),
      );
    }
    for (const [w, width] of spectrum.counts(mesh.enaw(0, 4)).entries()) {
      expect(width).toBe(widest(0, w, [0]));
      const path = mesh.widestPath(0, 4, w);
      expect(path ? Math.min(...path.map((hop) => arcs[hop].free[w])) : 0).toBe(width);
    }
  });
  fc.assert(property, seeded);
});
