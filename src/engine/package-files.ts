// The package's own files. A program that has bundled the library has none, but for what `bake` hands in.
import { existsSync, readFileSync } from "node:fs";
import { InputError } from "../errors.js";

export interface Baked {
  /** In base 64. */
  fastPath: string;
  release: string;
  build: string;
}

/** The same from src/ and from dist/. A CommonJS bundle has no `import.meta`. */
const root = import.meta.url ? new URL("../../", import.meta.url) : undefined;

export const isBundled = root === undefined || !existsSync(new URL("dist/fastpath.wasm", root));

/** Set only in a bundle. */
export let baked: Baked | undefined;

export function bake(files: Baked): void {
  if (isBundled) baked = files;
}

export const builtFile = (path: string): URL => new URL(`dist/${path}`, root);

export const fastPathBytes = (): Buffer<ArrayBuffer> =>
  baked ? Buffer.from(baked.fastPath, "base64") : readFileSync(builtFile("fastpath.wasm"));

export const MARK_EXTERNAL = "mark slotplane as external, as with esbuild's --external:slotplane";

export function checkThreads(workers: number): void {
  if (workers === 1 || !isBundled) return;
  throw new InputError(`${workers} workers need threads, whose files a bundle lacks; use one, or ${MARK_EXTERNAL}`);
}

/** The name is a parameter so that bundlers do not follow it to native code. */
export const loadPiscina = (name = "piscina"): Promise<typeof import("piscina")> => import(name);
