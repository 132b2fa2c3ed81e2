import { spawnSync } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { delaysOf, timingOf } from "../../../src/measure/stress/timing.js";
import { scratchFolder, slotplane, slotplaneJson, slow } from "../../support/environment.js";
import { PLANTED, SMALL, stress } from "./support.js";

const file = scratchFolder();
const cwd = file("");

test.each(["fib", "acl"])("sound %s targets pass, and each timing has its spread", slow, (kind) => {
  const { status, targets } = stress(cwd, kind, [PLANTED[kind], "slotplane"], [...SMALL[kind], "--out", kind]);
  expect(status).toBe(0);
  for (const { tables, checked } of targets) {
    expect(checked).toBeGreaterThan(20_000);
    const [{ patterns, buildSeconds, updatesPerSecond }] = tables;
    expect(patterns).toHaveLength(4);
    for (const timing of [...patterns.map((each) => each.lookupsPerSecond), buildSeconds, updatesPerSecond]) {
      expect(0 < timing.min && timing.min <= timing.median && timing.median <= timing.max && timing.samples > 0).toBe(
        true,
      );
    }
  }
  expect(readFileSync(file(`${kind}/figures.csv`), "utf8")).toMatch(/IPv4,routed keys,2\. slotplane,lookups\/s,\d/);
});

test("a program's speed is not measured through its pipe", slow, () => {
  const args = [
    "fib",
    "stress",
    "--target",
    `exec:"${process.execPath}" "${PLANTED.fib}"`,
    "--limits",
    "ipv4",
    ...SMALL.fib,
  ];
  const { status, stdout } = slotplane(args, { cwd });
  expect(status).toBe(0);
  expect(stdout).toMatch(/routed, M lookups\/s +not measured/);
});

test("the default target is listed, and its saved churn replays with the answers that it states", slow, () => {
  const { targets } = slotplaneJson(["fib", "stress", ...SMALL.fib, "--save-keys", "keys"], { cwd });
  expect(targets).toMatchObject([{ name: "slotplane", correct: true, failure: null }]);
  const adds = readFileSync(file("keys/ipv4-routes.txt"), "utf8")
    .replace(/^(?=.)/gm, "add ")
    .replaceAll("\t", " ");
  const churn = readFileSync(file("keys/ipv4-churn.txt"), "utf8");
  const input = `${adds}${churn.replace(/ #.*/g, "")}sync\n`;
  const answers = spawnSync(process.execPath, [PLANTED.fib], { input, encoding: "utf8" })
    .stdout.split("\n")
    .slice(0, -2);
  expect(answers.length).toBeGreaterThan(4000);
  expect(answers).toEqual(churn.match(/(?<=# ).*/g));
  expect(stress(cwd, "fib", [], ["--replay", file("all.steps", adds + churn)]).targets[0].checked).toBe(answers.length);
});

test("answers that are not judged are not counted, and are no pass", slow, () => {
  const flags = ["--limits", "skip=0.0.0.0/0", "--no-conformance", ...SMALL.fib];
  expect(stress(cwd, "fib", [PLANTED.fib], flags)).toMatchObject({
    status: 1,
    targets: [{ correct: false, failure: null, checked: 0 }],
  });
});

test("a program that answers `time` in seconds is told so", () => {
  const script =
    'while read -r verb rest; do case $verb in hold) held=1;; time) held=; echo 0.002;; sync) echo ok;; lookup) [ "$held" ] || echo 1;; esac; done';
  const flags = [
    "--timed",
    "--routes",
    file("default.txt", "0.0.0.0/0 1\n"),
    "--no-conformance",
    "--keys",
    "50",
    "--shrink-time",
    "1ms",
  ];
  expect(stress(cwd, "fib", [`exec:${script}`], flags).targets[0].failure.got).toBe('"0.002" in place of nanoseconds');
});

test("a report is not appended to a target's own file", () => {
  const source = readFileSync(PLANTED.fib, "utf8");
  const mine = file("mine.mjs", source);
  const output = openSync(mine, "a");
  const { status } = slotplane(["fib", "stress", "--target", mine, ...SMALL.fib], {
    cwd,
    stdio: ["ignore", output, "pipe"],
  });
  closeSync(output);
  expect([status, readFileSync(mine, "utf8")]).toEqual([2, source]);
});

test("too little to measure is not a figure", slow, () => {
  expect(timingOf([5, 0, 7])).toBeNull();
  expect(timingOf([5, 9, 7])).toEqual({ median: 7, min: 5, max: 9, samples: 3 });
  expect(delaysOf([1])).toBeUndefined();
  expect(delaysOf(Array(20).fill(3))).toEqual({ p50: 3, p99: null, max: 3, samples: 20 });
  const churn = file("updates.txt", "BGP4MP|1|A|192.0.2.1|65001|10.0.0.0/8|65001|IGP|192.0.2.1|0|0||NAG||\n");
  const { families } = slotplaneJson([
    "fib",
    "stress",
    "--ipv4",
    "0",
    "--ipv6",
    "0",
    "--churn",
    churn,
    "--keys",
    "100",
  ]);
  expect(families[0].churn.loss).toBeNull();
});

test.each([
  [["--target", "mine.py"], /"mine.py" is not a target/],
  [["--target", "absent.so"], /cannot read absent.so/],
  [["--target", "exec:no-such-program"], /cannot start the target/],
  [["--target", file("empty.mjs", "export default 1")], /must make an object/],
  [["--target", file("text.so", "hello")], /cannot start the target/],
  [["--limits", "ipv4"], /follow the --target/],
  [["--target", PLANTED.fib, "--limits", "ipv5"], /"ipv5" is not a limit/],
  [["--target", PLANTED.fib, "--workers", "2"], /--workers is for the built-in table/],
  [["--target", PLANTED.fib, "--ipv4", "0"], /has only IPv6/],
  [["--replay", file("bad.steps", "add 10.0.0.0/8 1\nlookup 10.1\n")], /bad.steps:2: "10.1" is not an address/],
])("%j is refused", (args, message) => {
  const { status, stderr } = slotplane(["fib", "stress", ...args], { cwd });
  expect(stderr).toMatch(message);
  expect(status).not.toBe(0);
});
