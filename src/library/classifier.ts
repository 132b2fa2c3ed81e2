import { isInt32Array, isUint32Array } from "node:util/types";
import { z } from "zod";
import { strict } from "../document/fields.js";
import { HeaderReader } from "../engine/acl/header-reader.js";
import { MAX_RULES, type RuleTable, tableOf } from "../engine/acl/rule-table.js";
import { sharedMemory } from "../engine/memory.js";
import { InputError, type Warn } from "../errors.js";
import { matchKeys, PROTOCOL_NAMES } from "../features/rules/schema.js";
import { readRules } from "../formats/rules/index.js";
import { emitWarning } from "../scenario/run.js";
import { parseAddress } from "../wire/address.js";
import { type Header, RANGE_LIMITS, type RangeField, type Rule, versionOf } from "../wire/rule.js";
import { checked, checkKeys, refuse } from "./arguments.js";

/** The keys by which a scenario's rule matches. One that is left out matches anything. */
export interface ClassifierRule {
  /** Prefixes. */
  source?: string;
  destination?: string;
  /** A number, or a range such as "1024-65535". A protocol may also be a name such as "tcp". */
  sourcePort?: number | string;
  destinationPort?: number | string;
  protocol?: number | string;
  dscp?: number | string;
}

/** What `parseFrame` gives will do. The addresses are required, and a number that is left out is 0. */
export interface PacketHeader {
  source?: string;
  destination?: string;
  sourcePort?: number;
  destinationPort?: number;
  protocol?: number | string;
  dscp?: number;
}

const rulesSchema = z.array(
  strict(matchKeys).refine(
    ({ source, destination }) =>
      !source || !destination || versionOf(source.address) === versionOf(destination.address),
    "one address is IPv4 and the other is IPv6; write a rule for each version",
  ),
);

let reader: HeaderReader | undefined;
const abandoned = new FinalizationRegistry<RuleTable>((table) => table.free());

/** Those of a header, and the others that `parseFrame` gives. */
const HEADER_KEYS = [...Object.keys(matchKeys), "sourceMac", "destinationMac", "vlan", "etherType", "ttl", "payload"];

function headerOf(given: PacketHeader): Header {
  const [source, destination] = [given?.source, given?.destination].map((text) =>
    typeof text === "string" ? parseAddress(text.trim()) : undefined,
  );
  if (source === undefined || destination === undefined || versionOf(source) !== versionOf(destination))
    refuse("match", given, "a header with a source and a destination address of one IP version");
  checkKeys("match", given, HEADER_KEYS);
  const field = (name: Exclude<RangeField, "inPort">): number => {
    const value = (name === "protocol" ? PROTOCOL_NAMES.get(`${given.protocol}`) : undefined) ?? given[name] ?? 0;
    if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= RANGE_LIMITS[name]) return value;
    return refuse(`match: ${name}`, value, `a whole number from 0 to ${RANGE_LIMITS[name]}`);
  };
  const ports = { sourcePort: field("sourcePort"), destinationPort: field("destinationPort") };
  return { source, destination, ...ports, protocol: field("protocol"), dscp: field("dscp"), inPort: 0 };
}

/** First-match classification on IPv4 and IPv6 headers. Rules are known by their places, from 0. */
export class Classifier {
  /** The number of rules. */
  readonly size: number;
  readonly #table: RuleTable;
  readonly #reader: HeaderReader;
  /** A rule of a file may take several of the table's. By those, its place. */
  readonly #places: Int32Array;

  private constructor(rules: Rule[][]) {
    reader ??= new HeaderReader(sharedMemory());
    this.size = rules.length;
    this.#reader = reader;
    this.#table = tableOf(sharedMemory(), rules.flat());
    this.#places = Int32Array.from(rules.flatMap((matches, place) => matches.map(() => place)));
    abandoned.register(this, this.#table);
  }

  /** From a list, or from a file of ClassBench, l3fwd or iptables-save rules. */
  static async create(
    rules: readonly ClassifierRule[] | string,
    options: { chain?: string; onWarning?: Warn } = {},
  ): Promise<Classifier> {
    if (typeof rules !== "string")
      return new Classifier(checked("Classifier.create", rulesSchema, rules).map((rule) => [rule]));
    const file = await readRules(rules, { most: MAX_RULES, chain: options.chain }, options.onWarning ?? emitWarning);
    return new Classifier(file.rules.map(({ matches }) => matches));
  }

  /** The place of the first rule that matches. */
  match(header: PacketHeader): number | undefined {
    return this.#places[this.#reader.firstMatch(this.#table.record, headerOf(header))];
  }

  /**
   * Matches many IPv4 headers, of four words each: the source, the destination, `sourcePort << 16 | destinationPort` and
   * `dscp << 8 | protocol`. -1 means that no rule matches.
   */
  match4(headers: Uint32Array, matches: Int32Array): void {
    if (!isUint32Array(headers) || !isInt32Array(matches) || headers.length !== 4 * matches.length)
      throw new InputError("match4 takes a Uint32Array with four words for each element of an Int32Array");
    this.#reader.firstMatches4(this.#table.record, headers, matches, this.#places);
  }
}
