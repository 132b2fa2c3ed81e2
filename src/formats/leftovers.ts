// Temporary names say which process made them, so that what a killed process left can be told from work in progress.
import { createHash, randomUUID } from "node:crypto";
import { lstatSync, readdirSync, rmSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";

/** The first release wrote no machine and no process. */
const NAME = /^\.slotplane-(?:([\da-f]{8})-(\d+)-)?[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\.part$/;
/** The processes of another machine cannot be seen, so its files count as left after this long without a change. */
const ABANDONED_MS = 24 * 3600e3;

const thisMachine = (): string => createHash("sha256").update(hostname()).digest("hex").slice(0, 8);

export const temporaryPath = (folder: string): string =>
  join(folder, `.slotplane-${thisMachine()}-${process.pid}-${randomUUID()}.part`);

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

function isLeftOver(folder: string, name: string): boolean {
  const [temporary, machine, pid] = NAME.exec(name) ?? [];
  if (temporary === undefined) return false;
  if (machine === undefined) return true;
  if (machine === thisMachine()) return !isAlive(Number(pid));
  return Date.now() - lstatSync(join(folder, name)).mtimeMs > ABANDONED_MS;
}

function ifAllowed(step: () => void): void {
  try {
    step();
  } catch {
    // Another user's leftover, or a folder that cannot be listed, is no reason to stop.
  }
}

/** Removes the temporary files and folders of processes that have ended, but for those to `keep`. */
export function removeLeftovers(folder: string, keep: (path: string) => boolean = () => false): void {
  const remove = (name: string): void => {
    const path = join(folder, name);
    if (isLeftOver(folder, name) && !keep(path)) rmSync(path, { recursive: true });
  };
  ifAllowed(() => {
    for (const name of readdirSync(folder)) ifAllowed(() => remove(name));
  });
}
