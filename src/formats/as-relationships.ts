// CAIDA's AS relationship files, serial-1 and serial-2: `provider|customer|-1` or `peer|peer|0`.
import { InputError, LimitError, type Warn } from "../errors.js";
import { readLines } from "./input.js";

const MAX_AS_LINKS = 2_000_000;
const MAX_AS = 2 ** 32 - 1;
const HEADING_LINES = 3;
const EXAMPLE = "write provider|customer|-1 or peer|peer|0";

export interface AsRelationship {
  a: number;
  b: number;
  /** What `b` is to `a`. */
  relation: "customer" | "peer";
}

/** A spreadsheet may have changed the separator, and quoted the cells. */
function fieldsOf(line: string): string[] {
  return line
    .normalize("NFKC")
    .replaceAll('"', "")
    .replaceAll("\u2212", "-")
    .split(/[|,;\s]+/)
    .filter((field) => field !== "");
}

/** Returns the cause if the fields are not a relationship. */
function parseRelationship(fields: string[]): AsRelationship | string {
  if (fields.length < 3) return "it has fewer than three fields";
  const badAs = fields.slice(0, 2).find((field) => !/^\d+(\.0)?$/.test(field) || +field > MAX_AS);
  if (badAs !== undefined) return `${JSON.stringify(badAs.slice(0, 40))} is not an AS number`;
  const [a, b, code] = fields.map(Number);
  if (a === b) return `AS ${a} is related to itself`;
  if (code !== -1 && code !== 0) return `the relation is ${JSON.stringify(fields[2].slice(0, 40))}`;
  return { a, b, relation: code === 0 ? "peer" : "customer" };
}

/** A repeated line counts once. Two lines that disagree about a pair are an error. */
export async function readAsRelationships(path: string, warn: Warn): Promise<AsRelationship[]> {
  const links = new Map<string, AsRelationship>();
  let number = 0;
  for await (const lines of readLines(path, warn)) {
    for (const line of lines) {
      number++;
      const fields = fieldsOf(line);
      if (fields.length === 0 || fields[0].startsWith("#")) continue;
      const link = parseRelationship(fields);
      if (typeof link === "string") {
        const isHeading =
          links.size === 0 && number <= HEADING_LINES && fields.slice(0, 2).every((field) => !/^\d/.test(field));
        if (!isHeading) throw new InputError(`${path}, line ${number}: ${link}; ${EXAMPLE}`);
        warn(`${path}, line ${number}: skipped as a heading`);
        continue;
      }
      const pair = `${Math.min(link.a, link.b)} and ${Math.max(link.a, link.b)}`;
      const earlier = links.get(pair) ?? link;
      if (earlier.relation !== link.relation || (link.relation === "customer" && earlier.a !== link.a)) {
        throw new InputError(
          `${path}, line ${number}: an earlier line relates ASes ${pair} otherwise; keep one of the two`,
        );
      }
      links.set(pair, earlier);
      if (links.size > MAX_AS_LINKS)
        throw new LimitError(`${path} has more than ${MAX_AS_LINKS} links, which is the limit`);
    }
  }
  if (links.size === 0) throw new InputError(`${path} holds no AS relationships; ${EXAMPLE}`);
  return [...links.values()];
}
