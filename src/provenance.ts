// What a result records of its own making, so that it can be made again.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { baked, builtFile } from "./engine/package-files.js";

const BUILD_DIGITS = 12;

export interface Build {
  /** The package's version. */
  release: string;
  /** A digest of the code, which tells apart the builds of one release. */
  build: string;
}

/** `build` is null for one that recorded none. */
export interface OtherBuild {
  release: string;
  build: string | null;
  runs: number;
}

export interface Provenance extends Build {
  /** Null if nothing was drawn from a seed that can be chosen. */
  seed: number | null;
  /** The arguments and options, with their defaults, but for those that only say where to work and write. */
  settings: Record<string, unknown>;
  /** The command that repeats the result, if a command made it. */
  command?: string;
  /** The other builds whose runs a sweep took from its checkpoint. */
  otherBuilds?: OtherBuild[];
}

export interface Stamped {
  host: { provenance?: Provenance };
}

export const thisRelease = (): string =>
  baked?.release ?? JSON.parse(readFileSync(builtFile("../package.json"), "utf8")).version;

let known: Build | undefined;

/** The command's bundle holds the whole shell in few files, so it is quick to read. */
function digestOfCode(): string {
  const bundle = readdirSync(builtFile("cli")).filter((name) => name.endsWith(".js"));
  const hash = createHash("sha256").update(thisRelease());
  for (const file of ["fastpath.wasm", ...bundle.sort().map((name) => `cli/${name}`)])
    hash.update(readFileSync(builtFile(file)));
  return hash.digest("hex").slice(0, BUILD_DIGITS);
}

export function thisBuild(): Build {
  known ??= { release: thisRelease(), build: baked?.build ?? digestOfCode() };
  return known;
}

export const describeBuild = ({ release, build }: Omit<OtherBuild, "runs">): string =>
  `slotplane ${release}, ${build === null ? "a build that recorded no digest (commit a6aa200 or before)" : `build ${build}`}`;

export const provenanceOf = (result: object): Provenance | undefined => (result as Partial<Stamped>).host?.provenance;

/** Adds to a result's provenance. It lies in `host`, so that the rest can be compared between builds and machines. */
export function stamp<T extends object>(result: T, facts: Partial<Provenance>): T & Stamped {
  const provenance = { ...thisBuild(), seed: null, settings: {}, ...provenanceOf(result), ...facts };
  return Object.assign(result, { host: { ...(result as Partial<Stamped>).host, provenance } });
}
