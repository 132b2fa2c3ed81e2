// Prints docs/keys.md, from the descriptions in the schema. `npm run docs` saves it.
import { jsonSchema } from "./json-schema.mjs";

/** @typedef {import("zod").z.core.JSONSchema.JSONSchema} Schema */
/** @typedef {{ key: string, schema: Schema, required: boolean }} Key */

const INTRODUCTION = `# Scenario keys

<!-- Made by \`npm run docs\` from the descriptions in the schema. Change those, not this page. -->

[Scenarios](emulate/scenarios.md) explains the format and the units. \`NAME\` is a name of your choice, and \`[]\` an entry of a list.
Where a key takes a list of names, prefixes or numbers, one alone mostly does too. For completion and these descriptions in an editor,
begin a scenario with the path of the package's JSON Schema:

\`\`\`yaml
# yaml-language-server: $schema=node_modules/slotplane/dist/scenario.schema.json
\`\`\``;
const SECTIONS = ["nodes", "links", "stars", "tunnels", "traffic", "events"];
const HEADINGS = ["Key", "Value", "Default", "Meaning"];
/** Larger bounds are those of a field's width, and say nothing to a reader. */
const LARGEST_BOUND = 2 ** 20;

/** @type {(value: unknown) => Schema[]} */
const schemasIn = (value) =>
  [value].flat().flatMap((each) => (each && typeof each === "object" ? [/** @type {Schema} */ (each)] : []));
/** @type {(schema: Schema) => Schema[]} */
const choicesOf = (schema) =>
  (schema.title ? undefined : (schema.anyOf ?? schema.oneOf)?.flatMap(choicesOf)) ?? [schema];
/** @type {(text: unknown) => string} */
const code = (text) => `\`${text}\``;

/**
 * The mappings with fixed keys that a value may hold, each with the path to it.
 * @type {(schema: Schema, path?: string) => [string, Schema][]}
 */
const mappingsIn = (schema, path = "") =>
  choicesOf(schema).flatMap((choice) => [
    ...(Object.keys(choice.properties ?? {}).some((key) => /^\D/.test(key))
      ? [/** @type {[string, Schema]} */ ([path, choice])]
      : []),
    ...schemasIn(choice.items).flatMap((item) => mappingsIn(item, `${path}[]`)),
    ...schemasIn(choice.additionalProperties).flatMap((entry) => mappingsIn(entry, `${path}.NAME`)),
  ]);

/** @type {(mapping: Schema) => Key[]} */
const keysOf = ({ properties = {}, required = [] }) =>
  Object.entries(properties).map(([key, schema]) => ({
    key,
    schema: schemasIn(schema)[0],
    required: required.includes(key),
  }));

/** @type {(schema: Schema) => string[]} */
function valuesOf({ title, type, minimum, maximum = Infinity, ...schema }) {
  const listed = schema.enum ?? ("const" in schema ? [schema.const] : undefined);
  if (title || listed) return title ? [title] : (listed ?? []).map(code);
  if (type === "boolean") return [code(true), code(false)];
  if (type === "array") return ["list"];
  if (type === "object") return ["mapping"];
  if (type === "string") return ["text"];
  if (type !== "integer" && type !== "number") return [];
  return [minimum === undefined || maximum > LARGEST_BOUND ? "number" : `${minimum} to ${maximum}`];
}

/** Where each description, and each nested mapping, first stood. @type {Map<string, string>} */
const firstPlaces = new Map();

/** Notes where something first stood, and gives that place from then on. @type {(identity: string, place: string) => string | undefined} */
const earlier = (identity, place) => firstPlaces.get(identity) ?? void firstPlaces.set(identity, place);

/**
 * A row for each key of `mappings` and of those within them. Keys that are described alike share a row, whose last cell
 * numbers the mappings that have them.
 * @type {(mappings: Schema[], placeOf: (path: string) => string, prefix?: string) => string[][]}
 */
function rowsOf(mappings, placeOf, prefix = "") {
  /** @type {(key: Key) => string} */
  const identityOf = ({ key, schema }) => `${key} ${schema.description}`;
  const all = mappings.map((mapping) =>
    keysOf(mapping).filter(({ key, schema }) => key !== "type" || !("const" in schema)),
  );
  const unique = new Map(all.flat().map((each) => [identityOf(each), each]));
  return [...unique].flatMap(([identity, { key, schema }]) => {
    const path = prefix + key;
    if (!schema.description) throw new Error(`${placeOf(path)} has no description`);
    const nested = mappings[0] === jsonSchema && SECTIONS.includes(path) ? [] : mappingsIn(schema, path);
    const inner = nested.map(([, mapping]) => mapping);
    const twin = earlier(identity + (schema.title ?? ""), placeOf(path));
    const sameKeys =
      inner.length > 0 &&
      earlier(`{${inner.flatMap(keysOf).map((each) => identityOf(each) + each.schema.title)}}`, placeOf(path));
    const uses = all.map((keys) => keys.find((each) => identityOf(each) === identity));
    const given = typeof schema.default === "object" || schema.default === "" ? undefined : schema.default;
    const row = [
      code(path),
      [...new Set(choicesOf(schema).flatMap(valuesOf))].join(", ") || "text",
      uses.every((use) => use?.required) ? "required" : given === undefined ? "" : code(given),
      twin ? `As ${twin}` : schema.description + (sameKeys ? `. Its keys are those of ${sameKeys}` : ""),
      uses.flatMap((use, index) => (use ? index + 1 : [])).join(", "),
    ];
    return [row, ...(sameKeys || inner.length === 0 ? [] : rowsOf(inner, placeOf, `${nested[0][0]}.`))];
  });
}

/** Cells without a heading are left out. @type {(headings: string[], rows: string[][]) => string} */
const table = (headings, rows) =>
  [headings, headings.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.slice(0, headings.length).join(" | ")} |`)
    .join("\n");

/** Entries that have a `type` get a table each. Other kinds are numbered, and share one. @type {(name: string) => string[]} */
function sectionOf(name) {
  const found = mappingsIn(schemasIn(jsonSchema.properties?.[name])[0], name);
  const kinds = found.map(([, kind]) => kind);
  /** @type {(path: string) => string} */
  const placeOf = (path) => code(`${found[0][0]}.${path}`);
  const types = kinds.map((kind) => schemasIn(kind.properties?.type)[0]?.const);
  if (kinds.length === 1) return [table(HEADINGS, rowsOf(kinds, placeOf))];
  if (types.every(Boolean)) {
    return kinds.flatMap((kind, index) => [
      `### type: ${types[index]}`,
      `${kind.description}.`,
      table(
        HEADINGS,
        rowsOf([kind], (path) => `${code(path)} in ${code(`type: ${types[index]}`)}`),
      ),
    ]);
  }
  const overview = kinds.map(({ description = "", required = [] }, index) => [
    `${index + 1}`,
    description,
    required.map(code).join(", "),
  ]);
  return [table(["Kind", "What it is", "Needs"], overview), table([...HEADINGS, "Kinds"], rowsOf(kinds, placeOf))];
}

// The sections come first, so that a key which the top level repeats is described where it belongs.
const sections = SECTIONS.flatMap((name) => [`## ${name}`, ...sectionOf(name)]);
const top = table(HEADINGS, rowsOf([/** @type {Schema} */ (jsonSchema)], code));
console.log([INTRODUCTION, "## Top level", top, ...sections].join("\n\n"));
