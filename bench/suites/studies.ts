// The wall time of each study, as a user runs it, on two workers.
import { sharedFile } from "../support/files.js";
import { slotplaneJson } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";

const DEFAULT_RUN_SECONDS = 45;
const FULL_RUN_SECONDS = 30 * 60;

function timed(name: string, args: string[], atMost: number): Row[] {
  const started = performance.now();
  slotplaneJson(["study", ...args, "--workers", "2"]);
  return [{ name, unit: "s", value: (performance.now() - started) / 1000, atMost }];
}

const defaultRun = (study: string) => async () => timed(`study ${study}`, [study], DEFAULT_RUN_SECONDS);

export const suite: Suite = {
  "osn-ix": defaultRun("osn-ix"),
  obgp: defaultRun("obgp"),
  egress: defaultRun("egress"),
  backup: defaultRun("backup"),
  async "obgp-full"() {
    const topology = sharedFile("data/topologies/sndlib/nobel-eu.txt");
    return timed("study obgp --full, on nobel-eu", ["obgp", "--full", "--topology", topology], FULL_RUN_SECONDS);
  },
};
