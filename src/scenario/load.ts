import type { ScenarioDocument } from "../document/base.js";
import { type LoadOptions, readDocument } from "../document/read.js";
import { linkSchema, nodeSchema, type Scenario, scenarioSchema } from "./schema.js";

export type LoadedScenario = ScenarioDocument<Scenario>;

const complete: LoadedScenario["complete"] = {
  node: (written) => nodeSchema.parse(written),
  link: (written) => linkSchema.parse(written),
};

/** `source` is a file, or the content of one as an object. */
export async function loadScenario(source: string | object, options: LoadOptions): Promise<LoadedScenario> {
  return { ...(await readDocument(source, scenarioSchema, options)), complete };
}
