// Builds one tree. A rule that a cut would copy too often is evicted, and left to the next tree; that bounds memory.
import type { Boxes, Window } from "./boxes.js";
import { type Allowance, type Cut, chooseCut } from "./cuts.js";
import { type Space, slotsOf } from "./space.js";
import { Spread } from "./spread.js";

const LONGEST_UNCUT = 3;
/** Smaller sets keep all their rules: a longer list costs less than a visit to another tree. */
const FEWEST_TO_EVICT = 32;
const MOST_DEPTH = 12;
/** How many times over these may hold their rules: a tree, a cut that can evict, and a list that is split later. */
const TREE_COPIES = 20;
const CUT_COPIES = 1.3;
const SPLIT_COPIES = 3;
/** A tree of fewer rules may make more copies, up to MOST_SCALE times as many. */
const SMALL_TREE_RULES = 2000;
const MOST_SCALE = 20;
/** A root with one slot, for rules that no cut tells apart. */
const NO_BITS: Window = { word: 0, shift: 0, bits: 0 };

interface Subtree {
  places: readonly number[];
  slot: number;
}

/** A rule may be both listed in one part of a tree and evicted from another. */
export interface NewTree {
  root: number;
  listed: Set<number>;
  evicted: Set<number>;
}

/** Sets of rules are arrays of their places, in order of number. */
export class TreeBuilder {
  /** By a hash of their rules, so that equal subtrees are stored once. */
  private readonly built = new Map<number, Subtree>();
  private readonly spread: Spread;
  private listed: Set<number> | undefined;
  private evicted: Set<number> | undefined;
  private cutCopies = CUT_COPIES;

  constructor(
    private readonly space: Space,
    private readonly boxes: Boxes,
    private readonly numbers: Uint32Array,
  ) {
    this.spread = new Spread(boxes, numbers.length);
  }

  tree(places: readonly number[], mayEvict: boolean): NewTree {
    const scale = Math.min(MOST_SCALE, Math.max(1, SMALL_TREE_RULES / places.length));
    const [listed, evicted] = [new Set<number>(), new Set<number>()];
    this.listed = listed;
    this.evicted = mayEvict ? evicted : undefined;
    this.cutCopies = scale * CUT_COPIES;
    let root = this.cut(places, scale * TREE_COPIES, 0);
    if (root === undefined) {
      root = this.space.cut(NO_BITS, true);
      this.space.memory.words[slotsOf(root)] = this.list(places);
    }
    this.built.clear();
    this.listed = undefined;
    this.evicted = undefined;
    return { root, listed, evicted };
  }

  /** A slot for a list that has grown long. */
  split(places: readonly number[]): number {
    const slot = this.subtree(places, SPLIT_COPIES, 1);
    this.built.clear();
    return slot;
  }

  private list(places: readonly number[]): number {
    for (const place of places) this.listed?.add(place);
    return this.space.list(places, this.numbers);
  }

  private subtree(places: readonly number[], copiesPerRule: number, depth: number): number {
    if (places.length === 0) return 0;
    let hash = 0;
    for (let index = 0; index < places.length; index++) hash = (Math.imul(hash, 0x01000193) + places[index] + 1) | 0;
    const known = this.built.get(hash);
    if (known?.places.length === places.length && known.places.every((place, index) => place === places[index])) {
      return known.slot;
    }
    const slot = this.cut(places, copiesPerRule, depth) ?? this.list(places);
    this.built.set(hash, { places, slot });
    return slot;
  }

  /** A cut and all that is below it, unless a list is as good. */
  private cut(places: readonly number[], copiesPerRule: number, depth: number): number | undefined {
    if (places.length <= LONGEST_UNCUT || depth === MOST_DEPTH) return undefined;
    const mayEvict = this.evicted !== undefined && places.length >= FEWEST_TO_EVICT;
    const copies = places.length * (mayEvict ? Math.min(copiesPerRule, this.cutCopies) : copiesPerRule);
    const allowance: Allowance = { copies, mayEvict };
    const { spread } = this;
    const cut = chooseCut(spread, this.boxes.shape.fields, places, allowance);
    if (cut === undefined) return undefined;
    spread.load(places, cut.field);
    spread.spread(cut.shift, cut.bits, copies);
    const { lists, evicted } = spread.lists(places);
    for (const place of evicted) this.evicted?.add(place);
    const runOf = spread.runOf.slice(0, 1 << cut.bits);
    const left = Math.max(1, (copiesPerRule * places.length) / spread.copies);
    const slot = this.space.cut(inKey(cut), depth === 0);
    const children = lists.map((list) => this.subtree(list, left, depth + 1));
    const { words } = this.space.memory;
    for (let index = 0; index < runOf.length; index++) words[slotsOf(slot) + index] = children[runOf[index]];
    return slot;
  }
}

function inKey({ field, shift, bits }: Cut): Window {
  return { word: field.word, shift: field.shift + shift, bits };
}
