// YAML and JSON text as plain values, at a cost that grows only with the length of the text.
import {
  Composer,
  type CST,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
  type Scalar,
  type YAMLMap,
} from "yaml";
import { InputError, LimitError } from "../errors.js";
import type { Path } from "./issues.js";
import { parseJsonMapping } from "./json.js";

export const MAX_NESTING = 32;
/** After aliases are expanded. */
export const MAX_VALUES = 2_000_000;
export const TOO_DEEP = `is nested more than ${MAX_NESTING} deep; flatten it`;
export const TOO_MANY_VALUES = `expands to more than ${MAX_VALUES.toLocaleString("en-US")} values; check its aliases`;

const MAX_CHARACTERS = 16 * 2 ** 20;
/** Words, marks and runs of spaces. The parser keeps an object for each. */
const MAX_TOKENS = 6_000_000;
/** Besides the open collections, the parser's stack has the document and a scalar. */
const MAX_STACK = MAX_NESTING + 2;
const MOST_QUOTED = 200;

/** The file and line of an offset in the text. */
type Locate = (offset: number) => string;

const invalid = (place: string, cause: string): InputError =>
  new InputError(`${place}: is not valid YAML or JSON: ${cause.slice(0, MOST_QUOTED)}`);

function lex(text: string, file: string): string[] {
  const lexemes: string[] = [];
  for (const lexeme of new Lexer().lex(text)) {
    if (lexemes.push(lexeme) <= MAX_TOKENS) continue;
    const limit = MAX_TOKENS.toLocaleString("en-US");
    throw new LimitError(`${file}: has more than the limit of ${limit} tokens; put routes and rules in files`);
  }
  return lexemes;
}

/** Refuses deep nesting before the composer, which recurses, meets it. */
function* parse(lexemes: string[], parser: Parser, at: Locate): Generator<CST.Token> {
  for (const lexeme of lexemes) {
    for (const token of parser.next(lexeme)) {
      if (token.type === "error") throw invalid(at(token.offset), `${token.message} ${JSON.stringify(token.source)}`);
      yield token;
    }
    if (parser.stack.length > MAX_STACK) throw new LimitError(`${at(parser.offset)}: ${TOO_DEEP}`);
  }
  yield* parser.end();
}

function compose(tokens: Iterable<CST.Token>, at: Locate): ParsedNode | null {
  // The library's own check for repeated keys takes time in the square of a mapping's size.
  const composer = new Composer({ schema: "core", merge: true, resolveKnownTags: false, uniqueKeys: false });
  let first: InputError | undefined;
  // Left alone, it would collect every error, and a text can have millions.
  const onError = (where: number | number[] | CST.Token, _code: string, cause: string, warning?: boolean): void => {
    if (warning) return;
    first ??= invalid(at(typeof where === "number" ? where : Array.isArray(where) ? where[0] : where.offset), cause);
    throw first;
  };
  Object.assign(composer, { onError });
  const [document, second] = composer.compose(tokens, true);
  if (second !== undefined) throw new InputError(`${at(second.range[0])}: a second document starts; keep only one`);
  const [problem] = document.errors;
  if (problem !== undefined) throw invalid(at(problem.pos[0]), problem.message);
  return document.contents;
}

/** Assignment would take `__proto__` for the prototype. */
const define = (mapping: object, key: string, value: unknown): object =>
  Object.defineProperty(mapping, key, { value, enumerable: true, writable: true, configurable: true });

/** The names, such as 007 or 1.10, that YAML reads as numbers which are written otherwise. They stay as typed. */
function oddNamesIn(root: ParsedNode | null): Set<string> {
  const sections = isMap(root) ? root.items.map(({ value }) => value) : [];
  const keys = sections.flatMap((section) => (isMap(section) ? section.items.map(({ key }) => key) : []));
  return new Set(
    keys.flatMap((key) =>
      isScalar(key) && typeof key.value === "number" && `${key.value}` !== key.source ? [`${key.source}`] : [],
    ),
  );
}

/** Converts each node once, and lets aliases share the result. The library would convert it again for each merge. */
class Converter {
  private readonly anchors = new Map<string, unknown>();
  private mergedKeys = 0;

  constructor(
    private readonly at: Locate,
    private readonly oddNames: ReadonlySet<string>,
  ) {}

  private valueOf({ value, source, type }: Scalar.Parsed): unknown {
    return type === "PLAIN" && this.oddNames.has(source) ? source : value;
  }

  convert(node: ParsedNode | null): unknown {
    if (node === null) return null;
    if (isAlias(node)) {
      if (this.anchors.has(node.source)) return this.anchors.get(node.source);
      throw invalid(this.at(node.range[0]), `no anchor comes before the alias *${node.source}`);
    }
    const value: unknown = isScalar(node) ? this.valueOf(node) : isSeq(node) ? [] : {};
    if (node.anchor !== undefined) this.anchors.set(node.anchor, value);
    if (isSeq(node)) for (const item of node.items) (value as unknown[]).push(this.convert(item));
    if (isMap(node)) this.fill(value as Record<string, unknown>, node);
    return value;
  }

  private fill(mapping: Record<string, unknown>, { items, range }: YAMLMap.Parsed): void {
    const written = new Set<string>();
    for (const item of items) {
      const [key, value] = [this.convert(item.key), this.convert(item.value)];
      const place = (): string => this.at((item.key?.range ?? range)[0]);
      if (typeof key === "symbol") {
        for (const source of [value].flat()) this.merge(mapping, source, place);
        continue;
      }
      if (typeof key === "object" && key !== null) throw new InputError(`${place()}: a key must be text; quote it`);
      const name = String(key ?? "");
      if (written.has(name)) throw new InputError(`${place()}: "${name}" is given twice; remove or rename one`);
      written.add(name);
      define(mapping, name, value);
    }
  }

  private merge(mapping: Record<string, unknown>, source: unknown, place: () => string): void {
    if (typeof source !== "object" || source === null || Array.isArray(source)) {
      throw new InputError(`${place()}: << takes a mapping, or a list of them`);
    }
    const entries = Object.entries(source);
    this.mergedKeys += 1 + entries.length;
    if (this.mergedKeys > MAX_VALUES) throw new LimitError(`${place()}: ${TOO_MANY_VALUES}`);
    for (const [key, value] of entries) if (!Object.hasOwn(mapping, key)) define(mapping, key, value);
  }
}

/** Where the last part of `path` that the text has is written. */
function offsetOf(root: unknown, path: Path): number | undefined {
  let node = root;
  let offset: number | undefined;
  for (const key of path) {
    if (!isCollection(node)) break;
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && [String(item.key.value), item.key.source].includes(String(key)))
      : undefined;
    const marker = isMap(node) ? pair?.key : node.items[Number(key)];
    if (!isNode(marker)) break;
    offset = marker.range?.[0];
    node = pair === undefined ? marker : pair.value;
  }
  return offset;
}

interface ParsedText {
  /** Parts of it are shared where the text has aliases, and may loop. */
  tree: unknown;
  /** The file and line of a value. */
  placeOf(path: Path): string;
}

function parseWithPlaces(text: string, file: string): ParsedText {
  const lines = new LineCounter();
  lines.addNewLine(0);
  const at: Locate = (offset) => `${file}:${lines.linePos(offset).line}`;
  const root = compose(parse(lex(text, file), new Parser(lines.addNewLine), at), at);
  return {
    tree: new Converter(at, oddNamesIn(root)).convert(root),
    placeOf(path) {
      const offset = offsetOf(root, path);
      return offset === undefined ? file : at(offset);
    },
  };
}

export function parseYaml(text: string, file: string): ParsedText {
  if (text.length > MAX_CHARACTERS) throw new LimitError(`${file}: is longer than the limit of 16 MiB`);
  const tree = parseJsonMapping(text, MAX_NESTING);
  if (tree === undefined) return parseWithPlaces(text, file);
  let placed: ParsedText | undefined;
  return {
    tree,
    placeOf(path) {
      placed ??= parseWithPlaces(text, file);
      return placed.placeOf(path);
    },
  };
}
