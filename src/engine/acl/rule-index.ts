// The trees over the rules of one IP version.
import type { Rule } from "../../wire/rule.js";
import { AclIndex, AclTree, CUT_FLAG } from "../layout/acl.js";
import type { Memory } from "../memory.js";
import { Boxes, type KeyShape, WORD_BYTES } from "./boxes.js";
import { Space } from "./space.js";
import { TreeBuilder } from "./tree-build.js";
import { type ListEdit, TreeEditor } from "./tree-edit.js";

const MOST_TREES = 16;
/** The tree after these keeps all the rules that are left. */
const EVICTING_TREES = 11;
/** A new rule goes to the first tree where it takes this little work, and to a new tree if all take too much. */
const LITTLE_WORK = 64;
const TOO_MUCH_WORK = 16_384;
const SHORTEST_SPLIT = 8;
const SPARE_PLACES = 64;
const MOST_GROWTH = 4;
const SPARE_BYTES = 1 << 18;

export interface NumberedRule {
  /** Of the rules that match, the one with the lowest number wins. */
  number: number;
  rule: Rule;
  /** What the reader of a match finds in `AclIndex.actions`. */
  action: number;
}

/** Gives back memory that was replaced. Call it once, when no reader is left on an earlier version. */
export type Release = () => void;

interface Tree {
  root: number;
  firstNumber: number;
  published: boolean;
}

/**
 * Edits only append, so an index wears out: it runs out of places, or grows too large. Its owner then builds a new
 * one, which both drops the garbage and restores the shape of the trees.
 */
export class RuleIndex {
  /** The address of the published `AclIndex`. */
  at = 0;
  private readonly space: Space;
  private readonly boxes: Boxes;
  private readonly actions: Uint32Array;
  private readonly numbers: Uint32Array;
  /** For each place, a bit for each tree that holds the rule. */
  private readonly treesOf: Uint16Array;
  private readonly placeOf = new Map<number, number>();
  private readonly trees: Tree[] = [];
  private readonly builder: TreeBuilder;
  private readonly editor: TreeEditor;
  private readonly mostBytes: number;
  private places = 0;
  private readonly replaced: number[] = [];

  /** `rules` are in order of number. */
  constructor(memory: Memory, shape: KeyShape, rules: readonly NumberedRule[]) {
    const capacity = rules.length + (rules.length >> 1) + SPARE_PLACES;
    const boxBytes = 2 * shape.bytes * capacity;
    this.space = new Space(memory);
    this.numbers = new Uint32Array(capacity);
    this.treesOf = new Uint16Array(capacity);
    try {
      const at = this.space.block(boxBytes + WORD_BYTES * capacity);
      this.boxes = new Boxes(new Int32Array(memory.buffer, at, boxBytes / WORD_BYTES), shape);
      this.actions = new Uint32Array(memory.buffer, at + boxBytes, capacity);
      this.builder = new TreeBuilder(this.space, this.boxes, this.numbers);
      this.editor = new TreeEditor(this.space, this.boxes);
      let rest = rules.map((rule) => this.store(rule));
      while (rest.length > 0) rest = this.addTree(rest);
      this.publish();
    } catch (error) {
      this.space.release();
      throw error;
    }
    this.mostBytes = MOST_GROWTH * this.bytes + SPARE_BYTES;
  }

  get bytes(): number {
    return this.space.bytes;
  }

  get treeCount(): number {
    return this.trees.length;
  }

  get sparePlaces(): number {
    return this.numbers.length - this.places;
  }

  /** Replaces or removes the rule of a number, unseen until `publish`. False if the index is worn out. */
  edit(number: number, rule: NumberedRule | undefined): boolean {
    if (this.bytes > this.mostBytes || this.sparePlaces === 0) return false;
    this.remove(number);
    return rule === undefined || this.insert(this.store(rule));
  }

  /** Writes a new `AclIndex` with all edits so far. */
  publish(): Release {
    const { space } = this;
    const index = space.memory.record(AclIndex, space.block(AclIndex.bytes + this.trees.length * AclTree.bytes));
    index.boxes = this.boxes.words.byteOffset;
    index.actions = this.actions.byteOffset;
    index.trees = this.trees.length;
    for (const [position, tree] of this.trees.toSorted((a, b) => a.firstNumber - b.firstNumber).entries()) {
      const record = space.memory.record(AclTree, index.at + AclIndex.bytes, position);
      record.root = tree.root - CUT_FLAG;
      record.firstNumber = tree.firstNumber;
      tree.published = true;
    }
    const releases = [this.at, ...this.replaced.splice(0)].map((block) => space.detach(block));
    this.at = index.at;
    this.editor.unpublished.clear();
    return () => {
      for (const release of releases) release();
    };
  }

  release(): void {
    this.space.release();
  }

  private store({ number, rule, action }: NumberedRule): number {
    const place = this.places++;
    this.boxes.write(place, rule);
    this.actions[place] = action;
    this.numbers[place] = number;
    this.placeOf.set(number, place);
    return place;
  }

  /** Returns the rules that the new tree left out. */
  private addTree(places: readonly number[]): number[] {
    const { root, listed, evicted } = this.builder.tree(places, this.trees.length < EVICTING_TREES);
    for (const place of listed) this.treesOf[place] |= 1 << this.trees.length;
    const firstNumber = this.numbers[places.find((place) => !evicted.has(place)) ?? places[0]];
    this.trees.push({ root, firstNumber, published: false });
    return places.filter((place) => evicted.has(place));
  }

  private editTree(tree: Tree, place: number, change: ListEdit): void {
    if (tree.published) {
      this.replaced.push(tree.root - CUT_FLAG);
      tree.root = this.space.copyCut(tree.root, true);
      tree.published = false;
    }
    this.editor.edit(tree.root, place, change);
  }

  private remove(number: number): void {
    const place = this.placeOf.get(number);
    if (place === undefined) return;
    this.placeOf.delete(number);
    const without: ListEdit = (places) =>
      places.includes(place)
        ? this.space.list(
            places.filter((each) => each !== place),
            this.numbers,
          )
        : undefined;
    for (const [position, tree] of this.trees.entries()) {
      if (this.treesOf[place] & (1 << position)) this.editTree(tree, place, without);
    }
  }

  private insert(place: number): boolean {
    const position = this.cheapestTree(place);
    if (position === undefined) return this.trees.length < MOST_TREES && this.addTree([place]).length === 0;
    const { numbers } = this;
    const tree = this.trees[position];
    this.treesOf[place] = 1 << position;
    tree.firstNumber = Math.min(tree.firstNumber, numbers[place]);
    this.editTree(tree, place, (places) => {
      places.splice(places.findLastIndex((each) => numbers[each] < numbers[place]) + 1, 0, place);
      const doubled = places.length >= SHORTEST_SPLIT && (places.length & (places.length - 1)) === 0;
      return doubled ? this.builder.split(places) : this.space.list(places, numbers);
    });
    return true;
  }

  private cheapestTree(place: number): number | undefined {
    for (let most = LITTLE_WORK; most <= TOO_MUCH_WORK; most *= 4) {
      const position = this.trees.findIndex((tree) => this.editor.work(tree.root, place, most) <= most);
      if (position >= 0) return position;
    }
    return undefined;
  }
}
