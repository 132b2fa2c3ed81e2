// From a scenario file or object to values that a schema has checked.
import { dirname } from "node:path";
import type { z } from "zod";
import type { Warn } from "../errors.js";
import { readText } from "../formats/input.js";
import { SCENARIO_VERSION } from "./base.js";
import { explainIssues } from "./issues.js";
import { explainMistyped, warnOfMistyped } from "./mistyped.js";
import { limitError, type Origin, originOf } from "./origin.js";
import { applySetting, type Tree } from "./settings.js";
import { MAX_NESTING, MAX_VALUES, parseYaml, TOO_DEEP, TOO_MANY_VALUES } from "./yaml.js";

/** Such keys at the top level are the user's own, to hold anchors. */
export const SPARE_KEY = /^x-/;

export interface LoadOptions {
  /** Values to replace, by dotted path. */
  set?: Record<string, unknown>;
  warn: Warn;
}

/** A scenario that has not been checked yet, and where it came from. */
class ParsedScenario {
  constructor(
    readonly tree: unknown,
    readonly origin: Origin,
  ) {}
}

export function parseScenarioText(text: string, file: string): ParsedScenario {
  const { tree, placeOf } = parseYaml(text, file);
  return new ParsedScenario(tree, originOf(dirname(file), placeOf));
}

async function parsedFrom(source: string | object, warn: Warn): Promise<ParsedScenario> {
  if (typeof source === "string") return parseScenarioText(await readText(source, warn), source);
  return source instanceof ParsedScenario
    ? source
    : new ParsedScenario(
        source,
        originOf(".", () => "scenario"),
      );
}

/** A copy that shares nothing, within the limits on depth and size. Aliases that multiply or loop end here. */
function boundedCopy(tree: unknown, origin: Origin): unknown {
  let values = 0;
  const path: (string | number)[] = [];
  const copyAt = (key: string | number, value: unknown): unknown => {
    path.push(key);
    const copied = copy(value);
    path.pop();
    return copied;
  };
  const copy = (value: unknown): unknown => {
    if (++values > MAX_VALUES) throw limitError(origin, [], TOO_MANY_VALUES);
    if (typeof value !== "object" || value === null) return value;
    if (path.length >= MAX_NESTING) throw limitError(origin, path.slice(0, 3), TOO_DEEP);
    if (Array.isArray(value)) return value.map((item, index) => copyAt(index, item));
    if (Object.hasOwn(value, "__proto__"))
      throw origin.error([...path, "__proto__"], "is a reserved name; choose another");
    const mapping: Tree = {};
    for (const key of Object.keys(value)) mapping[key] = copyAt(key, (value as Tree)[key]);
    return mapping;
  };
  return copy(tree);
}

/** `source` is a file, what `parseScenarioText` made of one, or an object, whose paths start at the working folder. */
export async function readDocument<Checked>(
  source: string | object,
  schema: z.ZodType<Checked>,
  { set = {}, warn }: LoadOptions,
): Promise<{ scenario: Checked; origin: Origin }> {
  const { tree, origin } = await parsedFrom(source, warn);
  if (typeof tree !== "object" || tree === null || Array.isArray(tree)) {
    throw origin.error([], "is not a scenario; write a mapping that starts with `version: 1`");
  }
  const written = Object.entries(tree).filter(([key]) => !SPARE_KEY.test(key));
  const plain = boundedCopy(Object.fromEntries(written), origin) as Tree;
  const additions = Object.entries(set).flatMap(([setting, value]) =>
    applySetting(plain, setting, boundedCopy(value, origin)),
  );
  if (typeof plain.version === "number" && plain.version > SCENARIO_VERSION) {
    throw origin.error(
      ["version"],
      `${plain.version} is newer than this slotplane, which reads ${SCENARIO_VERSION}; upgrade it`,
    );
  }
  const checked = schema.safeParse(plain, { jitless: true });
  if (checked.success) {
    warnOfMistyped(additions, Object.keys(set), warn);
    return { scenario: checked.data, origin };
  }
  const { path, cause } = explainIssues(checked.error.issues, plain);
  throw explainMistyped(additions, path, cause) ?? origin.error(path, cause);
}
