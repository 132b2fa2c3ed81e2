import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder, slotplane, slotplaneJson, slow } from "../support/environment.js";

const scratch = scratchFolder();
const cwd = scratch("");

test("init writes a commented scenario that runs, and never replaces it", slow, () => {
  expect(slotplaneJson(["init"], { cwd })).toEqual({ files: ["scenario.yaml"] });
  expect(readFileSync(scratch("scenario.yaml"), "utf8")).toMatch(/^# /);
  expect(slotplaneJson(["run", "scenario.yaml"], { cwd }).flows.transfer.delivered).toBeGreaterThan(0);
  scratch("scenario.yaml", "mine");
  expect(slotplane(["init"], { cwd })).toMatchObject({ status: 2, stderr: expect.stringMatching(/already exists/) });
  expect(readFileSync(scratch("scenario.yaml"), "utf8")).toBe("mine");
});

test("an example's data files come with it, and one that is in the way stops everything", slow, () => {
  const init = (file) => slotplane(["init", file, "--example", "rules"], { cwd }).status;
  expect([init("new/a.yaml"), init("new/b.yaml"), slotplane(["run", "new/b.yaml"], { cwd }).status]).toEqual([0, 0, 0]);
  scratch("new/firewall.rules", "mine");
  expect([init("new/c.yaml"), existsSync(scratch("new/c.yaml"))]).toEqual([2, false]);
});

test("init lists the examples, and suggests one", () => {
  const { examples } = slotplaneJson(["init", "--list"]);
  expect(examples).toContainEqual({
    name: "starter",
    about: "A place to start: two sites, joined by a photonic star.",
  });
  expect(slotplane(["init", "--example", "mplss"], { cwd }).stderr).toMatch(/did you mean "mpls"/);
});
