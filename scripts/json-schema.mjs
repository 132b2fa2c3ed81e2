// The JSON Schema of scenario files, from the built shell.
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";

/** @param {string} path */
const built = (path) => import(new URL(`../dist/${path}`, import.meta.url).href);
const { scenarioSchema } = await built("scenario/schema.js");
const { SPARE_KEY } = await built("document/read.js");
const { formatBitRate, formatSize, formatTime } = await built("formats/units.js");

/**
 * A default is kept as it comes out, such as 5000 for `5us`. This finds the way to write it.
 * @param {z.ZodDefault} key
 */
function writtenDefault(key) {
  const value = key.def.defaultValue;
  const quantities =
    typeof value === "number" ? [formatTime, formatBitRate, formatSize].map((format) => format(value)) : [];
  const texts = quantities.map((text) =>
    text.replace(" ", "").replace("µ", "u").replace("b/s", "bps").replace(/^0ns/, "0s"),
  );
  const reads = (/** @type {unknown} */ text) => isDeepStrictEqual(z.safeParse(key.unwrap(), text).data, value);
  return [...texts, value].find(reads);
}

export const jsonSchema = {
  title: "slotplane scenario",
  ...z.toJSONSchema(scenarioSchema, {
    io: "input",
    target: "draft-7",
    override({ zodSchema, jsonSchema }) {
      if (zodSchema instanceof z.ZodDefault) jsonSchema.default = writtenDefault(zodSchema);
    },
  }),
  patternProperties: { [SPARE_KEY.source]: {} },
};
