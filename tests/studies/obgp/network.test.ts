import fc from "fast-check";
import { expect, test } from "vitest";
import { OBGP_PROTOCOLS } from "../../../src/control/obgp/messages.js";
import { Spectrum } from "../../../src/paths/spectrum.js";
import { seededRandom } from "../../../src/random.js";
import { OpticalNetwork } from "../../../src/studies/obgp/network.js";
import { generateDomainGraph, place } from "../../../src/studies/obgp/placement.js";
import { runTrial } from "../../../src/studies/obgp/trial.js";
import { below, pick } from "../../../src/studies/sampling.js";
import { hopCounts } from "../../../src/studies/shape.js";

const cases = fc.tuple(fc.nat(), fc.constantFrom("obgp", "obgp+"));

function build(seed, protocol, spectrum, choices = {}) {
  const random = seededRandom(seed);
  const shape = generateDomainGraph(10, 13, random);
  const placement = place(shape, 3, spectrum.all, random);
  const network = new OpticalNetwork(protocol, spectrum, placement, 3, random, choices);
  network.settle();
  const request = () => network.setUp(pick(placement.sources, random), pick(placement.destinations, random));
  return { shape, placement, network, random, request };
}

/** Every span and border must have free what the lightpaths leave of it. */
function checkBooks({ speakers }, spectrum, lightpaths) {
  for (const [domain, { resources, config }] of speakers.entries()) {
    const held = lightpaths.flatMap(({ hops }) =>
      hops
        .filter((hop) => hop.domain === domain)
        .flatMap(({ segment }) => [
          segment,
          ...(segment.back ? [{ ...segment.back, wavelength: segment.wavelength }] : []),
        ]),
    );
    const left = (segments) =>
      spectrum.counts(spectrum.all).map((all, w) => all - segments.filter(({ wavelength }) => wavelength === w).length);
    expect(config.spans.map((_, span) => spectrum.counts(resources.mesh.free(span)))).toEqual(
      config.spans.map((_, span) => left(held.filter(({ spans }) => spans.includes(span)))),
    );
    expect(config.borders.map((_, border) => spectrum.counts(resources.exits[border].free))).toEqual(
      config.borders.map((_, border) => left(held.filter(({ exit }) => exit?.index === border))),
    );
  }
}

test("no wavelength is overbooked or leaked, and each lightpath keeps one wavelength to its destination", () => {
  const spectrum = new Spectrum(3, 2);
  const property = fc.property(
    fc.nat(),
    fc.constantFrom(...OBGP_PROTOCOLS),
    fc.boolean(),
    fc.boolean(),
    (seed, protocol, twoWay, byLot) => {
      const { network, random, request } = build(seed, protocol, spectrum, {
        twoWay,
        wavelengths: byLot ? seededRandom(seed, "lot") : undefined,
      });
      const lightpaths = [];
      let blocked = 0;
      for (let step = 0; step < 200; step++) {
        network.advance(network.now + random());
        const lightpath = request();
        if (lightpath) lightpaths.push(lightpath);
        else blocked++;
        if (lightpaths.length > 0 && random() < 0.3)
          network.release(lightpaths.splice(below(lightpaths.length, random), 1)[0].hops);
      }
      expect(blocked).toBeGreaterThan(0);
      checkBooks(network, spectrum, lightpaths);
      for (const { hops, destination } of lightpaths) {
        expect(new Set(hops.map(({ segment }) => segment.wavelength)).size).toBe(1);
        expect(new Set(hops.map(({ domain }) => domain)).size).toBe(hops.length);
        expect(hops.at(-1).domain + 1).toBe(destination);
        network.release(hops);
      }
      checkBooks(network, spectrum, []);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 25 });
});

test("on settled state a set-up never fails past the source, and on stale state some do", () => {
  const spectrum = new Spectrum(3, 2);
  const failuresOnTheWay = (seed, protocol, settled) => {
    const { network, placement, random } = build(seed, protocol, spectrum);
    let failures = 0;
    for (let step = 0; step < 40; step++) {
      const [source, destination] = [pick(placement.sources, random), pick(placement.destinations, random)];
      const speaker = network.speakers[source.domain];
      const trial = speaker.originate({ oxc: source.oxc, destination });
      if (trial) speaker.resources.release(trial);
      if (!network.setUp(source, destination) && trial) failures++;
      if (settled) network.settle();
    }
    return failures;
  };
  const property = fc.property(cases, ([seed, protocol]) => {
    expect(failuresOnTheWay(seed, protocol, true)).toBe(0);
    expect(failuresOnTheWay(seed, protocol, false)).toBeGreaterThan(0);
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});

test("after any link fails, lightpaths take the shortest AS path that is left", () => {
  const property = fc.property(cases, ([seed, protocol]) => {
    const { shape, network, random, request } = build(seed, protocol, new Spectrum(12, 5));
    const failed = below(shape.links.length, random);
    network.setLink(failed, false);
    network.finishUpdates();
    const left = { ...shape, links: shape.links.toSpliced(failed, 1) };
    for (let step = 0; step < 10; step++) {
      const { source, destination, hops } = request();
      expect(hops.length - 1).toBe(hopCounts(left, source.domain)[destination - 1]);
      network.release(hops);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});

test.each(["obgp", "obgp+"])("%s over one link blocks as Erlang B says", (protocol) => {
  const shape = { nodeCount: 2, links: [{ from: 0, to: 1 }] };
  const setup = { seed: 1, shape, destinations: 1, fibers: 5, wavelengths: 1, calls: 40_000 };
  const trial = { placement: 0, protocol, erlangs: 2.5, keepalive: 5, holdingTime: 10, failures: 0 };
  expect(runTrial(trial, setup).blocking).toBeCloseTo(0.0697, 2);
});

test("two-way lightpaths in opposite directions block each other, and one-way ones do not", () => {
  const spectrum = new Spectrum(1, 1);
  const second = (twoWay) => {
    const placement = place({ nodeCount: 2, links: [{ from: 0, to: 1 }] }, 2, spectrum.all, seededRandom(1));
    const network = new OpticalNetwork("obgp+", spectrum, placement, 1, seededRandom(1), { twoWay });
    network.settle();
    return [0, 1].map((domain) => network.setUp({ domain, oxc: 0 }, 2 - domain) !== undefined);
  };
  expect([second(false), second(true)]).toEqual([
    [true, true],
    [true, false],
  ]);
});

test("a failure under load counts its own updates, and not those of the requests around it", () => {
  const setup = {
    seed: 1,
    shape: generateDomainGraph(10, 13, seededRandom(1)),
    destinations: 3,
    fibers: 2,
    wavelengths: 2,
    calls: 300,
  };
  const trial = { placement: 0, protocol: "obgp", erlangs: 30, keepalive: 1, holdingTime: 60, failures: 3 };
  const { updates, loaded } = runTrial(trial, setup);
  expect(loaded.map(({ event }) => event)).toEqual(["down", "up", "down", "up", "down", "up"]);
  expect(Math.max(...loaded.map((each) => each.updates))).toBeLessThan(updates / 2);
  expect(Math.max(...loaded.map(({ time }) => time))).toSatisfy((time) => time > 0 && time < 0.2);
  expect(loaded.some(({ broken }) => broken > 0)).toBe(true);
});

test("the default graph has the paper's size for any seed", () => {
  for (let seed = 0; seed < 20; seed++) expect(generateDomainGraph(28, 41, seededRandom(seed)).links).toHaveLength(41);
});
