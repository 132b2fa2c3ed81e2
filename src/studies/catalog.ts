import { InputError } from "../errors.js";
import type { Study } from "./study.js";

/** Each of these modules exports `study`. Jobs travel with a name from this table, never with a path. */
const MODULES = new Map([
  ["osn-ix", "./osn-ix/study.js"],
  ["obgp", "./obgp/study.js"],
  ["egress", "./egress/study.js"],
  ["backup", "./backup/study.js"],
  ["sweep", "./sweep/study.js"],
]);

export async function loadStudy(name: string): Promise<Study> {
  const path = MODULES.get(name);
  if (path === undefined) {
    throw new InputError(`there is no study named "${name}"; choose from ${[...MODULES.keys()].join(", ")}`);
  }
  return (await import(path)).study;
}
