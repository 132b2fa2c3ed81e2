import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Skip } from "./suite.js";

/** The top of the repository, from the source in bench/support or its compiled copy under build. */
export const root = fileURLToPath(new URL(import.meta.url.endsWith(".ts") ? "../.." : "../../..", import.meta.url));

/** A file of the shared folder beside the checkout, such as "data/routes/tier1-prefixes.txt.gz". Skips without it. */
export function sharedFile(path: string): string {
  const file = join(root, "../shared", path);
  if (!existsSync(file)) throw new Skip(`../shared/${path} is missing`);
  return file;
}

/** Names a file under build/, and writes it if given content. */
export function scratchFile(name: string, content?: string | NodeJS.ArrayBufferView): string {
  const folder = join(root, "build/bench-files");
  mkdirSync(folder, { recursive: true });
  if (content !== undefined) writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** The scenario at a path, or the YAML files of the folder there. */
export function scenariosIn(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path).flatMap((name) => (name.endsWith(".yaml") ? [join(path, name)] : []));
}
