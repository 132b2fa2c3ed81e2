// Writes the JSON Schema of scenario files, for editors and validators. The shell must be built first.
import { writeFileSync } from "node:fs";
import { jsonSchema } from "./json-schema.mjs";

writeFileSync(new URL("../dist/scenario.schema.json", import.meta.url), `${JSON.stringify(jsonSchema, null, 2)}\n`);
