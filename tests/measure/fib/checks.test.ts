// Each check of the stress test passes on the real table, and catches a planted fault.

import { expect, test } from "vitest";
import { generateRoutes } from "../../../src/formats/routes.js";
import { fibChurn } from "../../../src/measure/fib/churn.js";
import { fibTarget } from "../../../src/measure/fib/target.js";
import { Trial } from "../../../src/measure/fib/trial.js";
import { Workload } from "../../../src/measure/fib/workload.js";
import { checkChurn } from "../../../src/measure/stress/churn.js";
import { Rig } from "../../../src/measure/stress/rig.js";
import { seededRandom } from "../../../src/random.js";
import { describeFibStress } from "../../../src/report/stress/fib-text.js";
import { formatIpv4, parsePrefix, prefixContains } from "../../../src/wire/address.js";
import { slow } from "../../support/environment.js";

function setUp(version = 4, shape = "internet") {
  const rig = new Rig(2, 1);
  const workload = new Workload(version, generateRoutes({ ipv4: 2000, ipv6: 2000, shape }), 255);
  workload.synthesize(seededRandom(1));
  const trial = new Trial(rig, workload, fibTarget(rig, workload), { keys: 5000, seed: 1 });
  return { rig, workload, trial, table: trial.target.tables[0], churn: fibChurn(rig, trial, seededRandom(2)) };
}

/** Holds the writer until the probers have made many more lookups. */
function letProbersLook(rig) {
  rig.plane.synchronize();
  for (const enough = rig.lookups + 10_000; rig.lookups < enough; );
}

test.each([
  [4, "internet"],
  [4, "nested"],
  [6, "internet"],
  [6, "hosts"],
])("under churn on two workers every answer is right, and no memory leaks: IPv%i, %s", slow, async (version, shape) => {
  const { rig, churn, table } = setUp(version, shape);
  const send = (update) => {
    churn.send(update);
    if (update % 1000 === 0) letProbersLook(rig);
  };
  const { lookups, wrong } = await rig.run(() => checkChurn(rig, { ...churn, send }));
  expect(wrong).toBeUndefined();
  expect(lookups).toBeGreaterThan(10_000);
  const sizes = Array.from({ length: 6 }, () => {
    for (let update = 0; update < churn.updates; update++) churn.send(update);
    rig.plane.synchronize();
    return table.bytes;
  });
  expect(sizes[5]).toBeLessThanOrEqual(sizes[2]);
});

test("it catches a next hop that is replaced by a removal and an addition", async () => {
  const { rig, churn, table, workload } = setUp();
  const faulty = workload.updates.findIndex(({ hop }, update) => {
    const [, before, version] = churn.histories[update];
    return (
      hop !== 0 &&
      before !== 0 &&
      version === update + 1 &&
      table.match(churn.keys[4 * update]).hop === workload.routes.hopIds[workload.updates[update].route]
    );
  });
  const send = (update) => {
    if (update === faulty) {
      rig.plane.commands.route(table, workload.routes.prefix(workload.updates[update].route), 0);
      letProbersLook(rig);
    }
    churn.send(update);
  };
  const { wrong } = await rig.run(() => checkChurn(rig, { ...churn, send }));
  // The lookup that met the gap may have begun some updates before it.
  expect(wrong.version).toBeLessThanOrEqual(faulty);
  expect(prefixContains(workload.routes.prefix(workload.updates[faulty].route), churn.keys[4 * wrong.key])).toBe(true);
  expect(wrong.expected).not.toContain(wrong.answer);
});

test("it catches updates that show late", async () => {
  const { rig, churn } = setUp();
  const send = (update) => {
    if (update > 0) churn.send(update - 1);
    if (update < 20) letProbersLook(rig);
    if (update === churn.updates - 1) churn.send(update);
  };
  expect((await rig.run(() => checkChurn(rig, { ...churn, send }))).wrong).toBeDefined();
});

test("a key pattern catches a missing route, and the summary prints the key", async () => {
  const { rig, trial, table } = setUp();
  const keys = trial.keysOf("routed");
  table.remove(table.match(keys[0]).prefix);
  await rig.run(() => trial.measurePattern("routed", keys, 1));
  const summary = describeFibStress({ table: "test", mode: "fib", workers: 2, families: [trial.result] });
  expect(summary).toContain(`MISMATCH at ${formatIpv4(keys[0])} in routed keys`);
});

test("the exhaustive check catches one wrong address", () => {
  const { trial, table } = setUp();
  table.add(parsePrefix("0.7.7.7/32"), 9);
  trial.checkEveryAddress(() => {});
  expect(trial.result.mismatches).toEqual([
    { key: "0.7.7.7", during: "the exhaustive check", answer: "next hop 9", expected: "no route" },
  ]);
});
