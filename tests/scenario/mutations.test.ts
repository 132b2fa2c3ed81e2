import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { InputError } from "../../src/errors.js";
import { buildNetwork } from "../../src/scenario/build.js";
import { loadScenario } from "../../src/scenario/load.js";
import { root, slow } from "../support/environment.js";

const MUTANTS = 40;
const options = { workers: 1, warn() {} };
const EXTREMES = { time: ["0s", "1ps", "1000h"], rate: ["0bps", "10kbps", "100Tbps"], number: [0, 1, 2 ** 32 - 1] };

function settingsOf(value, path = []) {
  if (typeof value !== "object" || value === null) return [[path.join("."), value]];
  return Object.entries(value).flatMap(([key, item]) => settingsOf(item, [...path, key]));
}

/** Values of the same kind, which are likely to pass the schema. */
function rivalsOf(value, settings) {
  if (typeof value === "number") return EXTREMES.number;
  if (/^[\d.]+[mun]?s$/.test(value)) return EXTREMES.time;
  if (/bps$/.test(value)) return EXTREMES.rate;
  return settings.map(([, other]) => other).filter((other) => typeof other === typeof value);
}

test.each(["petaweb", "osn-ix", "bgp", "rsvp", "peer-model", "lightpaths", "egress", "rules", "forwarding-adjacency"])(
  "%s.yaml with one value replaced starts, or is refused as bad input",
  slow,
  async (name) => {
    const path = `${root}/examples/${name}.yaml`;
    const settings = settingsOf(parse(readFileSync(path, "utf8")));
    const change = fc
      .constantFrom(...settings)
      .chain(([key, value]) => fc.constantFrom(...rivalsOf(value, settings)).map((rival) => ({ [key]: rival })));
    let started = 0;
    for (const set of fc.sample(fc.noBias(change), { seed: 1, numRuns: MUTANTS })) {
      try {
        const network = await buildNetwork(await loadScenario(path, { ...options, set }), options);
        await network.driver.runTo(50e3).finally(() => network.close());
        started++;
      } catch (error) {
        expect(error, JSON.stringify(set)).toBeInstanceOf(InputError);
      }
    }
    expect(started).toBeGreaterThan(0);
  },
);
