// Tells a setting that mistypes a name from one that adds an entry.
import { InputError, type Warn } from "../errors.js";
import type { Path } from "./issues.js";
import { didYouMean, nearMiss } from "./near-miss.js";
import { shortened } from "./origin.js";
import type { Addition } from "./settings.js";

const NAMED_SECTIONS = ["nodes", "links", "stars", "tunnels", "traffic"];
/** Keys that say what an entry is, and so show that a new one is meant. */
const DEFINING_KEYS = ["type", "between"];

const isEntry = ({ path }: Addition): boolean => path.length === 2 && NAMED_SECTIONS.includes(path[0]);
const isNearMiss = ({ path, known }: Addition): boolean => nearMiss(path[path.length - 1], known) !== undefined;

function describe({ path, known }: Addition): string {
  const name = path[path.length - 1];
  return `${path.slice(0, -1).join(".")} has no "${name}"; ${didYouMean(name, known)}`;
}

/** The error for a fault at `place`, if that lies in an entry which a setting may have made by a slip. */
export function explainMistyped(additions: Addition[], place: Path, cause: string): InputError | undefined {
  const suspect = additions.find((addition) => {
    const { path, known } = addition;
    if (path.length < 2 || known.length === 0 || path.some((key, depth) => key !== String(place[depth]))) return false;
    return isEntry(addition) || (place.length > path.length && isNearMiss(addition));
  });
  if (suspect === undefined) return undefined;
  const asNew = `as a new entry, ${place.join(".")}: ${cause}`;
  return new InputError(shortened(`cannot set ${suspect.setting}: ${describe(suspect)} (${asNew})`));
}

/** Some entries, such as a star, are valid with one key, so a slip makes a second one. */
export function warnOfMistyped(additions: Addition[], settings: string[], warn: Warn): void {
  for (const addition of additions.filter(isEntry).filter(isNearMiss)) {
    const inside = `${addition.path.join(".")}.`;
    const keys = settings.filter((setting) => setting.startsWith(inside)).map((each) => each.slice(inside.length));
    if (keys.length === 1 && !DEFINING_KEYS.includes(keys[0]))
      warn(shortened(`${addition.setting} adds a new entry, as ${describe(addition)}`));
  }
}
