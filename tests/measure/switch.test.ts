import { describe, expect, test } from "vitest";
import { runSwitch } from "../../src/measure/switch.js";
import { scratchFolder, slotplane, slotplaneJson } from "../support/environment.js";

const scratch = scratchFolder();
const DEFAULTS = { ports: 16, iterations: 1, pattern: "uniform", load: 1, slots: 60_000, seed: 1 };
const run = (scheduler, options = {}) => runSwitch({ ...DEFAULTS, scheduler, ...options }, () => {});
const throughput = async (scheduler, options = {}) => (await run(scheduler, options)).throughput;

describe("published results", () => {
  test.each([
    [2, 0.75],
    [8, 0.618],
    [16, 0.602],
    [128, 0.588],
  ])("saturated fifo on %i ports carries %f", async (ports, expected) => {
    expect(await throughput("fifo", { ports, slots: 2 ** 20 / ports })).toBeCloseTo(expected, 2);
  });

  test.each([16, 70])("saturated one-iteration pim on %i ports carries 1 - (1 - 1/N)^N", async (ports) => {
    expect(await throughput("pim", { ports, slots: 20_000 })).toBeCloseTo(1 - (1 - 1 / ports) ** ports, 2);
  });

  test("islip carries uniform load 0.99", async () => {
    expect(await throughput("islip", { load: 0.99, slots: 500_000 })).toBeGreaterThan(0.988);
  });

  test("islip carries load 0.9 on a port count that fills no whole word", async () => {
    expect(await throughput("islip", { ports: 131, iterations: 4, load: 0.9, slots: 10_000 })).toBeCloseTo(0.9, 2);
  });

  test("diagonal load holds islip to about 0.83, and max-weight carries 0.95", async () => {
    expect(Math.abs((await throughput("islip", { iterations: 4, pattern: "diagonal" })) - 0.83)).toBeLessThan(0.015);
    const { throughput: carried, backlog } = await run("max-weight", { pattern: "diagonal", load: 0.95 });
    expect(carried).toBeCloseTo(0.95, 2);
    expect(backlog).toBeLessThan(1000);
  });

  test("output-queued at load 0.8 waits (N-1)/N x p/(2(1-p))", async () => {
    const { meanWaitSlots } = await run("output-queued", { load: 0.8, slots: 400_000 });
    expect(Math.abs(meanWaitSlots - 1.875)).toBeLessThan(0.03);
  });
});

describe("fixed and planned schedules", () => {
  test("tdm gives a pair one slot in N, and a lone cell waits half a round", async () => {
    expect(await throughput("tdm", { pattern: "permutation" })).toBeCloseTo(1 / 16, 4);
    expect((await run("tdm", { load: 0.01, slots: 200_000 })).meanWaitSlots).toBeCloseTo(7.5 / 0.99, 0);
  });

  test("rotor's second hop lifts a permutation to about a half, and costs uniform traffic nothing", async () => {
    expect(Math.abs((await throughput("rotor", { pattern: "permutation" })) - 0.5)).toBeLessThan(0.04);
    expect(await throughput("rotor", { load: 0.9 })).toBeCloseTo(0.9, 2);
  });

  test.each(["uniform", "diagonal", "permutation"])("frame carries %s load 0.97", async (pattern) => {
    expect(await throughput("frame", { pattern, load: 0.97 })).toBeCloseTo(0.97, 2);
  });

  test("a schedule file serves its own pairs and no others", async () => {
    const schedule = scratch("schedule.txt", "# two slots\n1 2 0\n1 - -\n");
    const pattern = scratch("matrix.csv", ",a,b,c\na,0,1,0\nb,0,0,1\nc,0,1,0\n");
    expect(await throughput(schedule, { ports: 3, pattern })).toBeCloseTo((1 + 0.5 + 0) / 3, 4);
  });
});

describe("the command", () => {
  test("a cell that leaves in its own slot waits 0", () => {
    const result = slotplaneJson(["switch", "--pattern", "permutation", "--load", "1", "--slots", "1000"]);
    expect(result).toMatchObject({ throughput: 1, meanWaitSlots: 0, backlog: 0 });
  });

  test.each([
    [["--scheduler", "slip"], /"slip" is no scheduler and no file; use islip/],
    [["--pattern", "even"], /"even" is no pattern/],
    [["--load", "1.5"], /from 0 to 1/],
    [["--ports", "2", "--scheduler", scratch("clash.txt", "0 1\n1 1\n")], /clash.txt:2: the slot is no matching/],
    [["--ports", "2", "--pattern", scratch("bad.txt", "0 1\n1 -3\n")], /bad.txt:2: "-3" is not a demand/],
  ])("refuses %j", (args, message) => {
    const { status, stderr } = slotplane(["switch", ...args]);
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
  });
});
