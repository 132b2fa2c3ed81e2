// Graph Modelling Language: nested lists of keys and values.
import { InputError, LimitError } from "../../errors.js";
import { type Attributes, type Listing, zooLink, zooNode } from "./listing.js";

interface GmlList {
  key: string;
  line: number;
  values: Map<string, string>;
  lists: GmlList[];
}

const TOKENS = /"[^"]*"?|#.*|[[\]\n]|[^\s[\]"]+/g;
const ENTITIES = new Map(Object.entries({ amp: "&", quot: '"', lt: "<", gt: ">", apos: "'" }));
const LAST_CODE_POINT = 0x10ffff;
const MAX_NESTING = 32;
const MAX_LISTS = 1_000_000;

function unquote(token: string, line: number): string {
  if (!token.startsWith('"')) return token;
  if (token.length < 2 || !token.endsWith('"')) throw new InputError(`line ${line}: a quote is never closed; close it`);
  return token.slice(1, -1).replace(/&(#?)(\w+);/g, (entity, numeric, name) => {
    if (!numeric) return ENTITIES.get(name) ?? entity;
    const code = Number(`0${name}`);
    return code <= LAST_CODE_POINT ? String.fromCodePoint(code) : entity;
  });
}

function parseLists(text: string): GmlList {
  const open: GmlList[] = [{ key: "", line: 1, values: new Map(), lists: [] }];
  let line = 1;
  let lists = 0;
  let key: string | undefined;
  for (const [token] of text.matchAll(TOKENS)) {
    const list = open[open.length - 1];
    if (token === "\n" || token.startsWith("#")) {
      // Neither a key nor a value.
    } else if (key !== undefined && token !== "]") {
      if (token === "[") list.lists.push(open[open.push({ key, line, values: new Map(), lists: [] }) - 1]);
      else list.values.set(key, unquote(token, line));
      key = undefined;
    } else if (key === undefined && token === "]" && open.length > 1) open.pop();
    else if (/^[a-z_]/i.test(token)) key = token.toLowerCase();
    else throw new InputError(`line ${line}: unexpected ${token.slice(0, 40)}; write each entry as a key and a value`);
    if (open.length > MAX_NESTING + 1) throw new LimitError(`line ${line}: lists nest more than ${MAX_NESTING} deep`);
    if (token === "[" && ++lists > MAX_LISTS) throw new LimitError(`has more than the limit of ${MAX_LISTS} lists`);
    line += token.split("\n").length - 1;
  }
  if (open.length === 1) return open[0];
  const last = open[open.length - 1];
  throw new InputError(
    `line ${last.line}: "${last.key} [" is never closed; the file may be cut short, so get all of it`,
  );
}

export function parseGml(text: string): Listing {
  const lists = parseLists(text).lists.find((list) => list.key === "graph")?.lists ?? [];
  const read = <T>(key: string, make: (attribute: Attributes, place: string) => T): T[] =>
    lists.filter((list) => list.key === key).map((list) => make((name) => list.values.get(name), `line ${list.line}`));
  return {
    nodes: read("node", (attribute, place) => zooNode(attribute("id"), attribute, place)),
    links: read("edge", (attribute, place) => zooLink(attribute, attribute, place)),
    demands: [],
  };
}
