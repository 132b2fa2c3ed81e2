// Another built checkout, which takes turns with this one.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { root } from "./files.js";
import type { Row } from "./suite.js";

export type Library = typeof import("slotplane");

export interface Builds<T> {
  ours: T;
  baseline?: T;
}

let baseline: string | undefined;

export function useBaseline(checkout: string): void {
  baseline = checkout;
}

/** Something for this checkout, and for the baseline if there is one. */
export async function perBuild<T>(make: (checkout: string) => T | Promise<T>): Promise<Builds<T>> {
  return { ours: await make(root), ...(baseline !== undefined && { baseline: await make(baseline) }) };
}

export const libraryOf = (checkout: string): Promise<Library> =>
  import(pathToFileURL(join(checkout, "dist/index.js")).href);

/** Our figure, with the baseline's as its peer if there is one. */
export function besideBaseline<T>(name: string, unit: string, builds: Builds<T>, figure: (build: T) => number): Row {
  const peer = builds.baseline === undefined ? undefined : { name: "baseline", value: figure(builds.baseline) };
  return { name, unit, value: figure(builds.ours), peer };
}
