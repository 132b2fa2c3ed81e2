// Values that replace those of a document, as `--set` gives them.
import { InputError, LimitError } from "../errors.js";
import { shortened } from "./origin.js";
import { MAX_NESTING, parseYaml, TOO_DEEP } from "./yaml.js";

export type Tree = Record<string, unknown>;

/** A list takes a value for one of its entries, or for the one after its last. */
function checkEntry(parent: Tree, key: string, setting: string): void {
  if (!Array.isArray(parent) || (/^\d+$/.test(key) && Number(key) <= parent.length)) return;
  throw new InputError(`cannot set ${setting}: the list has no entry ${key}; give 0 to ${parent.length}`);
}

/** A mapping that a setting had to make on the way to its value. */
export interface Addition {
  setting: string;
  path: string[];
  /** The keys that were beside it. */
  known: string[];
}

/** Returns the mappings that it made, the outermost first. */
export function applySetting(tree: Tree, setting: string, value: unknown): Addition[] {
  const keys = setting.split(".");
  if (keys.length > MAX_NESTING) throw new LimitError(`${shortened(setting)}: ${TOO_DEEP}`);
  if (keys.includes("__proto__")) throw new InputError(`cannot set ${setting}: __proto__ is a reserved name`);
  const additions: Addition[] = [];
  const path: string[] = [];
  let parent = tree;
  while (keys.length > 1) {
    checkEntry(parent, keys[0], setting);
    // A name may hold dots of its own.
    const taken = keys.findIndex(
      (_, last) => last < keys.length - 1 && Object.hasOwn(parent, keys.slice(0, last + 1).join(".")),
    );
    const key = keys.splice(0, Math.max(taken, 0) + 1).join(".");
    path.push(key);
    if (!Object.hasOwn(parent, key) && !Array.isArray(parent))
      additions.push({ setting, path: [...path], known: Object.keys(parent) });
    if (!Object.hasOwn(parent, key) || parent[key] === null) parent[key] = {};
    if (typeof parent[key] !== "object") throw new InputError(`cannot set ${setting}: ${key} has no keys`);
    parent = parent[key] as Tree;
  }
  checkEntry(parent, keys[0], setting);
  parent[keys[0]] = value;
  return additions;
}

/** Reads `a.b=v`. The value is YAML. */
export function parseSetting(text: string): [path: string, value: unknown] {
  const equals = text.indexOf("=");
  if (equals < 1) throw new InputError(`"${text}" is not a setting; write it like traffic.background.load=0.5`);
  return [text.slice(0, equals), parseYaml(text.slice(equals + 1), text).tree];
}
