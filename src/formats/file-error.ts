import { InputError } from "../errors.js";

const CAUSES = new Map([
  ["ENOENT", "there is no such file or folder; check the path"],
  ["EISDIR", "it is a folder; name a file"],
  ["ENOTDIR", "a part of the path is a file, not a folder; check the path"],
  ["EEXIST", "a file of that name is in the way; name a folder"],
  ["EACCES", "permission is denied; check its owner and mode"],
  ["EPERM", "permission is denied; check its owner and mode"],
  ["EROFS", "the file system is read-only; choose another place"],
  ["ENOSPC", "the disk is full; free some space or choose another place"],
  ["EDQUOT", "the disk quota is used up; free some space or choose another place"],
  ["EFBIG", "the file would pass the limit on its size; raise `ulimit -f` or choose another place"],
]);

/** A system error as an InputError that names the file. Any other error comes back as it is. */
export function fileError(error: unknown, verb: "read" | "write", path: string): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === undefined) return error;
  return new InputError(`cannot ${verb} ${path}: ${CAUSES.get(code) ?? message}`);
}
