import { EngineError, InputError } from "../errors.js";
import type { Study } from "../studies/study.js";
import type { Assignment, JobReply } from "./executor.js";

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

export async function runJob({ study, setup }: Assignment, job: unknown): Promise<JobReply> {
  try {
    return { outcome: await (await loadStudy(study)).run(job, setup) };
  } catch (error) {
    if (error instanceof InputError || error instanceof EngineError)
      return { error: error.name, message: error.message };
    throw error;
  }
}
