// htsim's connection matrices: `Nodes N`, `Connections M`, and then lines like `3->12 id 1 start 0 size 2000000`.
import { InputError } from "../../errors.js";
import { quoted } from "../text.js";

const PICOSECOND = 0.001;
const EXAMPLE = "3->12 start 0 size 2000000";

export interface Connection {
  line: number;
  ends: [string, string];
  bytes: number;
  /** In nanoseconds. */
  start: number;
}

const wordsOf = (line: string): string[] => line.replace(/#.*/, "").trim().split(/\s+/);

/** Undefined if these lines are all blank or comments. */
export function isConnectionMatrix(lines: readonly string[]): boolean | undefined {
  const first = lines.find((line) => wordsOf(line)[0] !== "");
  return first === undefined ? undefined : /^(nodes|connections) \d+$/i.test(wordsOf(first).join(" "));
}

function connectionOf([pair, ...rest]: string[], line: number, path: string): Connection {
  const refuse = (cause: string): InputError => new InputError(`${path}:${line}: ${cause}; write it like ${EXAMPLE}`);
  const [, source, destination] = /^(\d+)->(\d+)$/.exec(pair) ?? [];
  if (source === undefined) throw refuse(`${quoted(pair)} does not start a connection`);
  const values = new Map<string, number>();
  for (let at = 0; at < rest.length; at += 2) {
    if (!["id", "start", "size"].includes(rest[at]))
      throw refuse(`${quoted(rest[at])} is not read, only id, start and size`);
    if (!/^\d+(\.\d+)?(e\+?\d+)?$/i.test(rest[at + 1] ?? "")) throw refuse(`the ${rest[at]} is not a number`);
    values.set(rest[at], Number(rest[at + 1]));
  }
  const [bytes, start] = [values.get("size"), values.get("start")];
  if (bytes === undefined || start === undefined) throw refuse("a connection needs a start and a size");
  return { line, ends: [source, destination], bytes, start: start * PICOSECOND };
}

export async function* readConnections(batches: AsyncIterable<string[]>, path: string): AsyncGenerator<Connection> {
  let [line, count] = [0, 0];
  let stated: number | undefined;
  for await (const lines of batches) {
    for (const words of lines.map(wordsOf)) {
      line++;
      if (/^connections$/i.test(words[0])) stated = Number(words[1]);
      else if (!/^(|nodes \d+|(triggers|failures) 0)$/i.test(words.join(" "))) {
        count++;
        yield connectionOf(words, line, path);
      }
    }
  }
  if (stated !== undefined && stated !== count) {
    throw new InputError(`${path} announces ${stated} connections, and has ${count}; give the whole file`);
  }
}
