import { InputError } from "../errors.js";
import type { Study } from "../studies/study.js";

/** Jobs travel with a name from this table, never with a path. */
const MODULES = new Map<string, () => Promise<{ study: unknown }>>([
  ["osn-ix", () => import("../studies/osn-ix/study.js")],
  ["obgp", () => import("../studies/obgp/study.js")],
  ["egress", () => import("../studies/egress/study.js")],
  ["backup", () => import("../studies/backup/study.js")],
  ["sweep", () => import("./sweep/study.js")],
]);

export async function loadStudy(name: string): Promise<Study> {
  const load = MODULES.get(name);
  if (load === undefined) {
    throw new InputError(`there is no study named "${name}"; choose from ${[...MODULES.keys()].join(", ")}`);
  }
  return (await load()).study as Study;
}
