import { expect, test } from "vitest";
import { OpticalMesh } from "../../src/paths/enaw.js";
import { Graph } from "../../src/paths/graph.js";
import { chooseRoute } from "../../src/paths/lightpath-choice.js";
import { Spectrum } from "../../src/paths/spectrum.js";

const spectrum = new Spectrum(3, 5);
const of = (...counts) => spectrum.of((wavelength) => counts[wavelength]);
const mesh = new OpticalMesh(spectrum, new Graph(2, [{ from: 0, to: 1 }]), [spectrum.all]);

function route({ oxc = 0, localPreference = 100, neighborId = 5, free = of(4, 4, 4), hops = 2, state = of(2, 2, 2) }) {
  return { exit: { oxc, localPreference, neighborId, free }, asPath: Array(hops).fill(1), state };
}

// In each case the loser is better in the later steps.
test.each([
  ["1: local preference", { localPreference: 200, hops: 9, state: of(1, 0, 0) }, { neighborId: 1 }],
  ["2: the shortest AS path", { hops: 1, state: of(1, 0, 0), oxc: 1 }, { neighborId: 1 }],
  ["3: the highest ENAW", { state: of(0, 0, 3), oxc: 1 }, { neighborId: 1, free: spectrum.all }],
  ["4: external", {}, { oxc: 1, neighborId: 1, free: spectrum.all }],
  ["5: the ENAW to the next hop", { free: spectrum.all }, { neighborId: 1 }],
  ["6: the lowest router ID", { neighborId: 1 }, {}],
  ["0: any route before one without a common wavelength", { hops: 9 }, { free: of(1, 0, 0), state: of(0, 5, 5) }],
])("Algorithm 1, step %s", (_, better, worse) => {
  const routes = [route(better), route(worse)];
  expect(chooseRoute(mesh, 0, routes, spectrum.all).route).toBe(routes[0]);
  expect(chooseRoute(mesh, 0, routes.toReversed(), spectrum.all).route).toBe(routes[0]);
});

test("OBGP+ takes the lowest of the fullest wavelengths; OBGP takes the lowest that is not exhausted", () => {
  const wavelength = (state, visible) =>
    spectrum.bestWavelength(chooseRoute(mesh, 0, [route({ state })], visible).state);
  expect(wavelength(of(1, 3, 3), spectrum.all)).toBe(1);
  expect(wavelength(of(1, 3, 3), spectrum.oneOfEach)).toBe(0);
  expect(wavelength(of(0, 1, 3), spectrum.oneOfEach)).toBe(1);
});
