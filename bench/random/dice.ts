/** Seeded choices. */
export class Dice {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed, 0x2545f491);
  }

  /** From 0 up to but not including 1: a Weyl sequence through MurmurHash3's finalizer. */
  fraction(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  /** Both ends included. */
  integer(least: number, most: number): number {
    return least + Math.floor(this.fraction() * (most - least + 1));
  }

  /** List a choice more than once to make it likelier. */
  pick<const T>(choices: readonly T[]): T {
    return choices[this.integer(0, choices.length - 1)];
  }

  /** As many of the choices as there are, up to `count`, in any order. */
  some<T>(choices: readonly T[], count: number): T[] {
    const left = [...choices];
    return times(Math.min(count, left.length), () => left.splice(this.integer(0, left.length - 1), 1)[0]);
  }

  /** The keys, or none: for spreading into an object. */
  maybe<T extends object>(probability: number, keys: T): Partial<T> {
    return this.chance(probability) ? keys : {};
  }
}

export const times = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index));
