// Rules and keys in the fast path's form. A rule is a box: a range in each field of the key.
import { type Address, ipv4Mask, type Prefix } from "../../wire/address.js";
import { viewOf } from "../../wire/ethernet.js";
import { type Header, RANGE_FIELDS, RANGE_LIMITS, type Rule } from "../../wire/rule.js";
import { AclKey, AclKey6 } from "../layout/acl.js";

export const WORD_BYTES = 4;

/** Bits `shift` to `shift + bits` of the key's word number `word`: a whole field, or the part that a cut looks at. */
export interface Window {
  word: number;
  shift: number;
  bits: number;
}

/** The layout of one IP version's keys. */
export interface KeyShape {
  bytes: number;
  sourceWords: number[];
  destinationWords: number[];
  fields: Window[];
}

const { offsets } = AclKey6;
const RANGE_WINDOWS = RANGE_FIELDS.map((name) => ({
  word: Math.floor(offsets[name] / WORD_BYTES),
  shift: 8 * (offsets[name] % WORD_BYTES),
  bits: Math.log2(RANGE_LIMITS[name] + 1),
}));

function keyShape(bytes: number, source: number[], destination: number[]): KeyShape {
  const [sourceWords, destinationWords] = [source, destination].map((each) => each.map((at) => at / WORD_BYTES));
  const addresses = [...sourceWords, ...destinationWords].map((word) => ({ word, shift: 0, bits: 32 }));
  return { bytes, sourceWords, destinationWords, fields: [...addresses, ...RANGE_WINDOWS] };
}

export const KEY_SHAPES = {
  4: keyShape(AclKey.bytes, [offsets.source], [offsets.destination]),
  6: keyShape(
    AclKey6.bytes,
    [offsets.source, offsets.source1, offsets.source2, offsets.source3],
    [offsets.destination, offsets.destination1, offsets.destination2, offsets.destination3],
  ),
};

function addressWord(address: Address, index: number): number {
  return typeof address === "number" ? address : viewOf(address).getUint32(WORD_BYTES * index);
}

/** Writes a key at word `at`. */
export function writeKey(words: Int32Array, at: number, shape: KeyShape, header: Header): void {
  words.fill(0, at, at + shape.bytes / WORD_BYTES);
  for (let index = 0; index < shape.sourceWords.length; index++) {
    words[at + shape.sourceWords[index]] = addressWord(header.source, index);
    words[at + shape.destinationWords[index]] = addressWord(header.destination, index);
  }
  for (let index = 0; index < RANGE_FIELDS.length; index++) {
    words[at + RANGE_WINDOWS[index].word] |= header[RANGE_FIELDS[index]] << RANGE_WINDOWS[index].shift;
  }
}

/** An array of boxes in shared memory, which starts zeroed. Rules are known by their places in it. */
export class Boxes {
  private readonly keyWords: number;

  constructor(
    readonly words: Int32Array,
    readonly shape: KeyShape,
  ) {
    this.keyWords = shape.bytes / WORD_BYTES;
  }

  write(place: number, rule: Rule): void {
    const at = 2 * place * this.keyWords;
    this.writePrefix(at, this.shape.sourceWords, rule.source);
    this.writePrefix(at, this.shape.destinationWords, rule.destination);
    for (let index = 0; index < RANGE_FIELDS.length; index++) {
      const range = rule[RANGE_FIELDS[index]];
      const { word, shift } = RANGE_WINDOWS[index];
      const span = range === undefined ? RANGE_LIMITS[RANGE_FIELDS[index]] : range.high - range.low;
      this.words[at + word] |= (range?.low ?? 0) << shift;
      this.words[at + this.keyWords + word] |= span << shift;
    }
  }

  /** The lowest value of a field that the rule matches, as a signed word. */
  low(place: number, field: Window): number {
    return (this.words[2 * place * this.keyWords + field.word] >> field.shift) & (-1 >>> (32 - field.bits));
  }

  /** How far above `low` the field may be, as a signed word. */
  span(place: number, field: Window): number {
    return (this.words[(2 * place + 1) * this.keyWords + field.word] >> field.shift) & (-1 >>> (32 - field.bits));
  }

  fieldAround({ word, shift }: Window): Window {
    return this.shape.fields.find(
      (field) => field.word === word && shift >= field.shift && shift < field.shift + field.bits,
    ) as Window;
  }

  private writePrefix(at: number, words: number[], prefix: Prefix | undefined): void {
    for (let index = 0; index < words.length; index++) {
      const mask = ipv4Mask(Math.min(32, Math.max(0, (prefix?.length ?? 0) - 32 * index)));
      this.words[at + words[index]] = prefix === undefined ? 0 : addressWord(prefix.address, index) & mask;
      this.words[at + this.keyWords + words[index]] = ~mask;
    }
  }
}
