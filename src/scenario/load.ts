import type { ScenarioDocument } from "../document/base.js";
import { type LoadOptions, readDocument } from "../document/read.js";
import { noteSeed } from "../formats/ledger.js";
import { linkSchema, nodeSchema, type Scenario, scenarioSchema } from "./schema.js";

export type LoadedScenario = ScenarioDocument<Scenario>;

const complete: LoadedScenario["complete"] = {
  node: (written) => nodeSchema.parse(written),
  link: (written) => linkSchema.parse(written),
};

/** `source` is a file, or the content of one as an object. */
export async function loadScenario(source: string | object, options: LoadOptions): Promise<LoadedScenario> {
  const document = await readDocument(source, scenarioSchema, options);
  noteSeed(document.scenario.seed);
  return { ...document, complete };
}
