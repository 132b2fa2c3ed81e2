// From a scenario file or object to a checked scenario.
import { dirname, resolve } from "node:path";
import { type Document, isCollection, isMap, isNode, isScalar, LineCounter, parseDocument } from "yaml";
import { InputError, LimitError, type Warn } from "../errors.js";
import { readText } from "../formats/input.js";
import { explainIssues, type Path } from "./schema/issues.js";
import { SCENARIO_VERSION, type Scenario, scenarioSchema } from "./schema/scenario.js";

export const MAX_SCENARIO_CHARACTERS = 16 * 2 ** 20;
export const MAX_NESTING = 32;
/** After aliases are expanded. */
export const MAX_VALUES = 2_000_000;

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

function lineOf(document: Document, lines: LineCounter, path: Path): number | undefined {
  let node: unknown = document.contents;
  let offset: number | undefined;
  for (const key of path) {
    if (!isCollection(node)) break;
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === String(key))
      : undefined;
    const marker = isMap(node) ? pair?.key : node.items[Number(key)];
    if (!isNode(marker)) break;
    offset = marker.range?.[0];
    node = pair === undefined ? marker : pair.value;
  }
  return offset === undefined ? undefined : lines.linePos(offset).line;
}

function originOf(file: string, folder: string, line: (path: Path) => number | undefined): Origin {
  return {
    resolve: (path) => resolve(folder, path),
    error(path, cause) {
      const place = [file, line(path)].filter((part) => part !== undefined).join(":");
      return new InputError([place, path.join("."), cause].filter((part) => part !== "").join(": "));
    },
  };
}

/** Refuses brackets nested past the limit before the parser, which recurses, meets them. */
function checkBrackets(text: string, file: string): void {
  if (new RegExp(`(?:[[{]\\s*){${MAX_NESTING + 1}}|(?:- ){${MAX_NESTING + 1}}`).test(text)) {
    throw new LimitError(`${file}: is nested more than ${MAX_NESTING} deep`);
  }
}

export function parseScenarioText(text: string, file: string): { tree: unknown; origin: Origin } {
  if (text.length > MAX_SCENARIO_CHARACTERS) throw new LimitError(`${file}: is longer than the limit of 16 MiB`);
  checkBrackets(text, file);
  const lineCounter = new LineCounter();
  // The parser's own check for repeated keys takes time in the square of a mapping's size.
  const document = parseDocument(text, {
    lineCounter,
    merge: true,
    prettyErrors: false,
    uniqueKeys: false,
    logLevel: "error",
  });
  const lineAt = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  const [problem] = document.errors;
  if (problem !== undefined)
    throw new InputError(`${lineAt(problem.pos[0])}: is not valid YAML or JSON: ${problem.message}`);
  const repeated = repeatedKey(document.contents);
  if (repeated !== undefined)
    throw new InputError(`${lineAt(repeated.offset)}: "${repeated.key}" is given twice; remove or rename one`);
  const origin = originOf(file, dirname(file), (path) => lineOf(document, lineCounter, path));
  try {
    return { tree: document.toJS({ maxAliasCount: -1 }), origin };
  } catch (error) {
    throw origin.error([], `is not valid YAML: ${(error as Error).message}`);
  }
}

function repeatedKey(node: unknown): { key: string; offset: number } | undefined {
  if (!isCollection(node)) return undefined;
  const keys = new Set<string>();
  for (const item of isMap(node) ? node.items : node.items.map((value) => ({ key: undefined, value }))) {
    if (isScalar(item.key) && typeof item.key.value !== "symbol") {
      const key = String(item.key.value);
      if (keys.has(key)) return { key, offset: item.key.range?.[0] ?? 0 };
      keys.add(key);
    }
    const found = repeatedKey(item.value);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** A copy that shares nothing, within the limits on depth and size. Aliases that multiply or loop end here. */
function boundedCopy(tree: unknown, origin: Origin): unknown {
  let values = 0;
  const copy = (value: unknown, path: Path): unknown => {
    if (++values > MAX_VALUES) throw origin.error([], `expands to more than ${MAX_VALUES} values; check its aliases`);
    if (typeof value !== "object" || value === null) return value;
    if (path.length >= MAX_NESTING) throw origin.error(path.slice(0, 3), `is nested more than ${MAX_NESTING} deep`);
    if (Array.isArray(value)) return value.map((item, index) => copy(item, [...path, index]));
    if (Object.hasOwn(value, "__proto__"))
      throw origin.error([...path, "__proto__"], "is a reserved name; choose another");
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item, [...path, key])]));
  };
  return copy(tree, []);
}

function applySetting(tree: Tree, setting: string, value: unknown): void {
  const keys = setting.split(".");
  let parent = tree;
  while (keys.length > 1) {
    // A name may hold dots of its own.
    const taken = keys.findIndex(
      (_, last) => last < keys.length - 1 && Object.hasOwn(parent, keys.slice(0, last + 1).join(".")),
    );
    const key = keys.splice(0, Math.max(taken, 0) + 1).join(".");
    if (key === "__proto__") throw new InputError(`cannot set ${setting}: ${key} is a reserved name`);
    if (!Object.hasOwn(parent, key) || parent[key] === null) parent[key] = {};
    if (typeof parent[key] !== "object") throw new InputError(`cannot set ${setting}: ${key} has no keys`);
    parent = parent[key] as Tree;
  }
  parent[keys[0]] = value;
}

/** Reads `a.b=v`. The value is YAML. */
export function parseSetting(text: string): [path: string, value: unknown] {
  const equals = text.indexOf("=");
  if (equals < 1) throw new InputError(`"${text}" is not a setting; write it like traffic.background.load=0.5`);
  return [text.slice(0, equals), parseScenarioText(text.slice(equals + 1), text).tree];
}

/** `source` is a file, or the content of one as an object, whose paths are then relative to the working folder. */
export async function loadScenario(source: string | object, { set = {}, warn }: LoadOptions): Promise<LoadedScenario> {
  const { tree, origin } =
    typeof source === "string"
      ? parseScenarioText(await readText(source, warn), source)
      : { tree: source, origin: originOf("scenario", ".", () => undefined) };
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
