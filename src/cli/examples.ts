// The scenarios that the package ships, and copies of them for `init`.
import { existsSync, lstatSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "yaml";
import { didYouMean } from "../document/near-miss.js";
import { InputError } from "../errors.js";
import { fileError } from "../formats/file-error.js";
import { makeFolder } from "../formats/output.js";
import { namedFiles } from "../jobs/sweep/named-files.js";

const EXAMPLES = fileURLToPath(new URL("../../examples", import.meta.url));
const EXTENSION = ".yaml";

interface Example {
  name: string;
  /** The first sentence of its opening comment. */
  about: string;
  text: string;
}

export function readExamples(): Example[] {
  const files = readdirSync(EXAMPLES).filter((file) => file.endsWith(EXTENSION));
  return files.map((file) => {
    const text = readFileSync(join(EXAMPLES, file), "utf8");
    const comment = /^(#.*\n)*/.exec(text)?.[0].replace(/\s*^# */gm, " ") ?? "";
    return { name: basename(file, EXTENSION), about: comment.trim().split(/(?<=\.) /)[0], text };
  });
}

/** Writes none of the files if one is in the way. */
function createFiles(files: Map<string, string | Uint8Array>): void {
  const attempt = <T>(path: string, step: () => T): T => {
    try {
      return step();
    } catch (error) {
      throw fileError(error, "write", path);
    }
  };
  for (const path of files.keys()) {
    if (attempt(path, () => lstatSync(path, { throwIfNoEntry: false })) !== undefined)
      throw new InputError(`${path} already exists, and was left as it is; choose another name or folder`);
  }
  for (const [path, content] of files) {
    makeFolder(dirname(path));
    attempt(path, () => writeFileSync(path, content, { flag: "wx" }));
  }
}

/** The data files that an example reads, as they are to lie in `folder`. A copy that is already there is left out. */
function companionsOf({ text }: Example, folder: string): [path: string, content: Uint8Array][] {
  return [...namedFiles(parse(text), EXAMPLES).values()].flatMap((source) => {
    const [path, content] = [join(folder, relative(EXAMPLES, source)), readFileSync(source)];
    return existsSync(path) && lstatSync(path).isFile() && content.equals(readFileSync(path)) ? [] : [[path, content]];
  });
}

/** Writes the example of this name to `file`, with the data files that it reads beside it, and returns the paths. */
export function writeExample(wanted: string, file: string): string[] {
  const all = readExamples();
  const example = all.find(({ name }) => name === basename(wanted, EXTENSION));
  if (example === undefined) {
    const names = all.map(({ name }) => name);
    throw new InputError(`there is no example "${wanted}"; ${didYouMean(wanted, names)}`);
  }
  const contents = new Map<string, string | Uint8Array>([
    [file, example.text],
    ...companionsOf(example, dirname(file)),
  ]);
  createFiles(contents);
  return [...contents.keys()];
}
