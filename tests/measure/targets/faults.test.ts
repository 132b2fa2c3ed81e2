import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder, slotplane, slow } from "../../support/environment.js";
import { PLANTED, SMALL, stress } from "./support.js";

const file = scratchFolder();
const cwd = file("");
const program = (fault) => `exec:"${process.execPath}" "${PLANTED.fib}" ${fault}`;

test.each([
  ["fib", "no-default", "wrong", 2],
  ["fib", "no-replace", "wrong", 3],
  ["fib", "narrow", "wrong", 2],
  ["fib", "stale", "wrong", 3],
  ["fib", "prunes", "wrong", 4],
  ["fib", "last-address", "wrong", 2],
  ["fib", "shortest", "wrong", 3],
  ["fib", "crash", "crash", 2],
  ["fib", "throws", "crash", 2],
  ["fib", "hang", "hang", 3],
  ["fib", "leak", "leak", 5],
  ["acl", "open-end", "wrong", 2],
  ["acl", "no-masks", "wrong", 2],
  ["acl", "oldest", "wrong", 3],
])("a target of %s stress with the fault %s is caught, shrunk and replayed", slow, (table, fault, kind, most) => {
  const flags = fault === "hang" ? ["--timeout", "3s"] : [];
  const { status, targets } = stress(cwd, table, [`${PLANTED[table]}:${fault}`], flags);
  const [{ correct, failure }] = targets;
  expect([status, correct, failure.kind, failure.minimal]).toEqual([1, false, kind, true]);
  expect(failure.steps.length).toBeLessThanOrEqual(most);
  expect(failure.steps.at(-1)).toMatch(/^lookup /);
  const again = stress(
    cwd,
    table,
    [`${PLANTED[table]}:${fault}`, PLANTED[table]],
    [...flags, "--replay", failure.file],
  );
  expect(again.targets.map((target) => target.failure?.kind)).toEqual([kind, undefined]);
});

test("a program's failure is printed with its steps, and saved beside an earlier one", slow, () => {
  const args = ["fib", "stress", "--target", program("stale"), "--limits", "ipv4", "--out", "twice"];
  const [{ stdout }] = [slotplane(args, { cwd }), slotplane(args, { cwd })];
  const steps = ["add 172.181.106.128/25 26", "remove 172.181.106.128/25", "lookup 172.181.106.128"];
  expect(stdout).toContain(`  ${steps.join("\n  ")}\nExpected -, got 26.`);
  for (const name of ["failure", "failure-2"])
    expect(readFileSync(file(`twice/${name}.steps`), "utf8")).toContain(steps.join("\n"));
  expect(readFileSync(file("twice/report.html"), "utf8")).toContain(steps[1]);
  expect(stress(cwd, "fib", [program("stale")], ["--replay", "twice/result.json"]).status).toBe(1);
});

test.each([
  ["silently-full", "wrong"],
  ["pool", "leak"],
])("the fault %s, which needs scale, is caught", slow, (fault, kind) => {
  const { targets } = stress(cwd, "fib", [`${PLANTED.fib}:${fault}`], ["--shrink-time", "1s"]);
  expect(targets[0].failure.kind).toBe(kind);
});

test("a fault that shows only in the long batches of the timing is caught, and leaves no speed", slow, () => {
  const flags = [
    "--ipv4",
    "100",
    "--keys",
    "20000",
    "--patterns",
    "routed",
    "--duration",
    "3s",
    "--shrink-time",
    "1ms",
    "--no-conformance",
  ];
  const [{ failure, tables }] = stress(cwd, "fib", [`${PLANTED.fib}:long-batch`], flags).targets;
  expect([failure.during, failure.got, tables[0].patterns]).toEqual(["the timing of IPv4 routed keys", "-", []]);
});

test("a table that refuses routes is full, not wrong, and has no speed", slow, () => {
  const { status, targets } = stress(
    cwd,
    "fib",
    [`${PLANTED.fib}:small`, program("small")],
    ["--limits", "ipv4", ...SMALL.fib],
  );
  expect(status).toBe(0);
  for (const target of targets) {
    expect(target).toMatchObject({
      correct: true,
      full: true,
      tables: [{ entries: 2000, refused: 1000, buildSeconds: null }],
    });
  }
});

test.each([
  ["narrow", "max-hop=65535"],
  ["stale", "no-updates"],
  ["last-address", "skip=255.255.255.255/32"],
])("a table with the fault %s passes within the limit %s", slow, (fault, limit) => {
  expect(stress(cwd, "fib", [`${PLANTED.fib}:${fault}`], ["--limits", limit, ...SMALL.fib]).ok).toBe(true);
});

test.each([
  ["exec:cat", "stray"],
  ["exec:true", "crash"],
])("%s does not pass", slow, (name, kind) => {
  expect(stress(cwd, "fib", [name]).targets[0].failure.kind).toBe(kind);
});
