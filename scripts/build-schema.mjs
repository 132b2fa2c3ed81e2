// Writes the JSON Schema of scenario files, for editors and validators. The shell must be built first.
import { writeFileSync } from "node:fs";
import { z } from "zod";

const { scenarioSchema } = await import(new URL("../dist/scenario/schema.js", import.meta.url).href);
const { SPARE_KEY } = await import(new URL("../dist/document/read.js", import.meta.url).href);
const schema = {
  title: "slotplane scenario",
  ...z.toJSONSchema(scenarioSchema, { io: "input", target: "draft-7" }),
  patternProperties: { [SPARE_KEY.source]: {} },
};
writeFileSync(new URL("../dist/scenario.schema.json", import.meta.url), `${JSON.stringify(schema, null, 2)}\n`);
