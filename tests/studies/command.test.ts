import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { needs, scratchFolder, shared, slotplane, slotplaneJson, slow } from "../support/environment.js";

const scratch = scratchFolder();
const words = (line) => line.split(" ");
const OBGP = words("study obgp --erlangs 200 --keepalive 5 --holding-time 20 --replications 2 --calls 300");
const EGRESS = words("study egress --replications 3 --small-instances 0 --flows 100 --egresses 20 --alpha 0.5,4");
const OWN_DOMAIN = words("study egress --topology examples/backbone.gml --replications 1 --small-instances 0");
const rowOf = (rows, wanted) => rows.find((row) => Object.entries(wanted).every(([key, value]) => row[key] === value));

test("study obgp gives the same result on any number of workers, and writes it", slow, () => {
  const result = slotplaneJson([...OBGP, "--workers", "1"]);
  const out = scratch("obgp");
  expect(slotplaneJson([...OBGP, "--workers", "3", "--out", out])).toEqual(result);
  expect(JSON.parse(readFileSync(`${out}/result.json`, "utf8"))).toEqual(result);
  expect(readdirSync(out)).toEqual(expect.arrayContaining(["convergence.csv", "holding-time.csv", "improvement.csv"]));
  expect(readFileSync(`${out}/rows.csv`, "utf8")).toMatch(
    /^protocol,erlangs,keepalive,blocking,ci95,messages,updates\nobgp,200,5,0\./,
  );
  const [obgp, plus, plain] = result.rows;
  // Each protocol knows more than the one before it, so a swap of any two fails here.
  expect([plain, obgp, plus].map(({ protocol }) => protocol)).toEqual(["plain-obgp", "obgp", "obgp+"]);
  expect([plain.blocking > 1.1 * obgp.blocking, obgp.blocking > 1.5 * plus.blocking]).toEqual([true, true]);
  const [firstFit, byLot, twoWay] = result.tables.choices;
  expect(firstFit).toMatchObject({ direction: "one-way", assignment: "first-fit", obgpBlocking: obgp.blocking });
  expect([byLot.obgpBlocking < obgp.blocking / 2, byLot.plusBlocking, twoWay.plusBlocking > plus.blocking]).toEqual([
    true,
    plus.blocking,
    true,
  ]);
  // One keepalive each way on each of 41 links, in each of the four intervals of a holding time.
  expect((plus.messages - plus.updates) / 4).toBeCloseTo(82, -1);
  expect(rowOf(result.tables.convergence, { protocol: "obgp+", event: "down" }).updates).toBeGreaterThan(0);
});

test("study egress ranks the policies on each objective, on any number of workers", slow, () => {
  const { rows } = slotplaneJson([...EGRESS, "--workers", "1"]);
  expect(slotplaneJson([...EGRESS, "--workers", "2"]).rows).toEqual(rows);
  expect(slotplaneJson([...EGRESS, "--seed", "2"]).rows).not.toEqual(rows);
  const plain = rows.filter(({ alpha }) => alpha === null);
  const best = (objective) => plain.toSorted((a, b) => a[objective] - b[objective])[0].policy;
  expect(["bandwidth", "maxIntraUtilization", "maxInterUtilization"].map(best)).toEqual([
    "closest",
    "widest",
    "highest-availability",
  ]);
  expect(new Set(rows.map(({ bandwidth }) => bandwidth)).size).toBe(rows.length);
  const [low, high] = [0.5, 4].map((alpha) => rowOf(rows, { alpha }));
  expect(high.bandwidth).toBeGreaterThan(low.bandwidth);
  expect(high.maxInterUtilization).toBeLessThan(low.maxInterUtilization);
});

test("a user's demands add up by ingress and prefix, and use the file's link rates", () => {
  const demands = scratch("d.csv", "from,to,rate\nAberdeen,__proto__,1Gbps\naberdeen,__proto__,2Gbps\n");
  const { rows } = slotplaneJson([...OWN_DOMAIN, "--demands", demands, "--egress-routers", "London"]);
  // Aberdeen is three links of 10 Gb/s from London.
  expect(rowOf(rows, { policy: "closest" })).toMatchObject({
    flows: 1,
    bandwidth: 9e9,
    maxIntraUtilization: 0.3,
    rejected: 0,
  });
});

test("both studies read SNDlib", slow, (context) => {
  needs(context, "shared");
  const file = shared("data/topologies/sndlib/nobel-eu");
  expect(slotplaneJson([...OBGP, "--topology", `${file}.txt`]).notes[0]).toMatch(
    /^28 domains, 41 links, 18 sources, 10 dest/,
  );
  const egress = [...words("study egress --replications 1 --small-instances 0 --egresses 5 --topology"), `${file}.txt`];
  const { rows } = slotplaneJson(egress);
  expect(rows[0].flows).toBe(378);
  expect(slotplaneJson([...egress, "--demands", `${file}.xml`]).rows).toEqual(rows);
});

test.each([
  [words("study obgp --erlangs 100,x"), /Give a number from 1 to/],
  [words("study obgp --destinations 28"), /leaves no source/],
  [words("study obgp --topology examples/demands.csv"), /demands.csv: this is not a topology/],
  [words("study egress --demands examples/demands.csv"), /need --topology/],
  [words("study egress --egresses 71"), /room for 70 egress routers/],
  [[...OWN_DOMAIN, "--egress-routers", "Paris"], /no connected router "Paris"/],
  [[...OWN_DOMAIN, "--demands", "examples/demands.csv", "--flows", "19"], /only 18/],
])("%j is refused", slow, (args, message) => {
  const { status, stdout, stderr } = slotplane(args);
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr).toMatch(message);
});
