// Adds a rule to a tree or takes one out. Whatever changes is copied, so that readers of the old tree are not disturbed.
import type { Boxes } from "./boxes.js";
import { isCut, type Space, slotsOf } from "./space.js";
import { firstSlot, slotCount } from "./spread.js";

/** Gives the slot that replaces a list, which may be empty, or undefined to leave it. */
export type ListEdit = (places: number[]) => number | undefined;

export class TreeEditor {
  /**
   * Copies that no reader has seen yet, and that are edited in place. If such a cut is shared, a rule can end up below
   * slots that it does not fall in, and stay there after its removal; no key that comes by those slots matches it.
   */
  readonly unpublished = new Set<number>();

  constructor(
    private readonly space: Space,
    private readonly boxes: Boxes,
  ) {}

  /** About how many words an edit for this rule would write below a cut. Counting stops past `most`. */
  work(cut: number, place: number, most: number): number {
    const { words } = this.space.memory;
    const { base, first, count, mask } = this.slotsTouched(cut, place);
    let work = count;
    for (let index = 0, previous = 0; index < count && work <= most; index++) {
      const slot = words[base + ((first + index) & mask)] >>> 0;
      if (slot === previous) continue;
      previous = slot;
      work += isCut(slot) ? this.work(slot, place, most - work) : 2 * this.space.placesIn(slot).length;
    }
    return work;
  }

  /** Edits every list that the rule falls in, below a root that is not published yet. */
  edit(root: number, place: number, change: ListEdit): void {
    // Subtrees are shared, and so are their replacements.
    const replaced = new Map<number, number>();
    const replacementOf = (slot: number): number => {
      let replacement = replaced.get(slot);
      replacement ??= isCut(slot) ? editCut(slot) : (change(this.space.placesIn(slot)) ?? slot);
      replaced.set(slot, replacement);
      return replacement;
    };
    const editCut = (cut: number): number => {
      const { words } = this.space.memory;
      const { base, first, count, mask } = this.slotsTouched(cut, place);
      let copy = cut;
      for (let index = 0, slot = -1, replacement = 0; index < count; index++) {
        const at = (first + index) & mask;
        if (words[base + at] >>> 0 !== slot) {
          slot = words[base + at] >>> 0;
          replacement = replacementOf(slot);
        }
        if (replacement === slot) continue;
        if (copy !== root && !this.unpublished.has(copy)) {
          copy = this.space.copyCut(cut, false);
          this.unpublished.add(copy);
        }
        words[slotsOf(copy) + at] = replacement;
      }
      return copy;
    };
    editCut(root);
  }

  private slotsTouched(cut: number, place: number): { base: number; first: number; count: number; mask: number } {
    const window = this.space.windowOf(cut);
    const field = this.boxes.fieldAround(window);
    const [low, shift, slots] = [this.boxes.low(place, field), window.shift - field.shift, 1 << window.bits];
    const count = slotCount(low, this.boxes.span(place, field), shift, slots);
    return { base: slotsOf(cut), first: firstSlot(low, shift, slots), count, mask: slots - 1 };
  }
}
