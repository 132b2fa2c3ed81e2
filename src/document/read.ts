// From a scenario file or object to a checked scenario.
import { dirname, resolve } from "node:path";
import { InputError, LimitError, type Warn } from "../errors.js";
import { readText } from "../formats/input.js";
import { SCENARIO_VERSION, type Scenario, scenarioSchema } from "../scenario/schema.js";
import { explainIssues, type Path } from "./issues.js";
import { MAX_NESTING, MAX_VALUES, parseYaml, TOO_DEEP, TOO_MANY_VALUES } from "./yaml.js";

/** A message keeps this much of each end of a long key or value. */
const MOST_SHOWN = 300;

/** Where a scenario came from. */
export interface Origin {
  /** The location of a file that the scenario names. */
  resolve(path: string): string;
  /** An error about a place in the scenario, such as ["links", "a-b", "rate"]. */
  error(path: Path, cause: string): InputError;
}

export interface LoadedScenario {
  scenario: Scenario;
  origin: Origin;
}

export interface LoadOptions {
  /** Values to replace, by dotted path. */
  set?: Record<string, unknown>;
  warn: Warn;
}

type Tree = Record<string, unknown>;

const shortened = (text: string): string =>
  text.length > 2 * MOST_SHOWN ? `${text.slice(0, MOST_SHOWN)}...${text.slice(-MOST_SHOWN)}` : text;

function originOf(folder: string, placeOf: (path: Path) => string): Origin {
  const describe = (path: Path, cause: string): string =>
    [placeOf(path), shortened(path.join(".")), shortened(cause)].filter((part) => part !== "").join(": ");
  return {
    resolve: (path) => resolve(folder, path),
    error: (path, cause) => new InputError(describe(path, cause)),
  };
}

/** An error about a place in the scenario that is past a limit. */
export function limitError(origin: Origin, path: Path, cause: string): LimitError {
  return new LimitError(origin.error(path, cause).message);
}

export function parseScenarioText(text: string, file: string): { tree: unknown; origin: Origin } {
  const { tree, placeOf } = parseYaml(text, file);
  return { tree, origin: originOf(dirname(file), placeOf) };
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

/** A list takes a value for one of its entries, or for the one after its last. */
function checkEntry(parent: Tree, key: string, setting: string): void {
  if (!Array.isArray(parent) || (/^\d+$/.test(key) && Number(key) <= parent.length)) return;
  throw new InputError(`cannot set ${setting}: the list has no entry ${key}; give 0 to ${parent.length}`);
}

function applySetting(tree: Tree, setting: string, value: unknown): void {
  const keys = setting.split(".");
  if (keys.length > MAX_NESTING) throw new LimitError(`${shortened(setting)}: ${TOO_DEEP}`);
  if (keys.includes("__proto__")) throw new InputError(`cannot set ${setting}: __proto__ is a reserved name`);
  let parent = tree;
  while (keys.length > 1) {
    checkEntry(parent, keys[0], setting);
    // A name may hold dots of its own.
    const taken = keys.findIndex(
      (_, last) => last < keys.length - 1 && Object.hasOwn(parent, keys.slice(0, last + 1).join(".")),
    );
    const key = keys.splice(0, Math.max(taken, 0) + 1).join(".");
    if (!Object.hasOwn(parent, key) || parent[key] === null) parent[key] = {};
    if (typeof parent[key] !== "object") throw new InputError(`cannot set ${setting}: ${key} has no keys`);
    parent = parent[key] as Tree;
  }
  checkEntry(parent, keys[0], setting);
  parent[keys[0]] = value;
}

/** Reads `a.b=v`. The value is YAML. */
export function parseSetting(text: string): [path: string, value: unknown] {
  const equals = text.indexOf("=");
  if (equals < 1) throw new InputError(`"${text}" is not a setting; write it like traffic.background.load=0.5`);
  return [text.slice(0, equals), parseYaml(text.slice(equals + 1), text).tree];
}

/** `source` is a file, or the content of one as an object, whose paths are then relative to the working folder. */
export async function loadScenario(source: string | object, { set = {}, warn }: LoadOptions): Promise<LoadedScenario> {
  const { tree, origin } =
    typeof source === "string"
      ? parseScenarioText(await readText(source, warn), source)
      : { tree: source, origin: originOf(".", () => "scenario") };
  if (typeof tree !== "object" || tree === null || Array.isArray(tree)) {
    throw origin.error([], "is not a scenario; write a mapping that starts with `version: 1`");
  }
  const plain = boundedCopy(tree, origin) as Tree;
  for (const [setting, value] of Object.entries(set)) applySetting(plain, setting, boundedCopy(value, origin));
  if (typeof plain.version === "number" && plain.version > SCENARIO_VERSION) {
    throw origin.error(
      ["version"],
      `${plain.version} is newer than this slotplane, which reads ${SCENARIO_VERSION}; upgrade it`,
    );
  }
  const checked = scenarioSchema.safeParse(plain, { jitless: true });
  if (checked.success) return { scenario: checked.data, origin };
  const { path, cause } = explainIssues(checked.error.issues, plain);
  throw origin.error(path, cause);
}
