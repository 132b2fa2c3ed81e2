// How many fibers have each wavelength free, on a link or along a path.

/**
 * A count for each wavelength, in unary, so that the minimum of two is AND and the maximum is OR, for all wavelengths
 * at once. Bit `(level - 1) * wavelengths + (wavelengths - 1 - w)` says that wavelength w is free on at least `level`
 * fibers. The highest set bit thus names the lowest of the wavelengths with the highest count.
 */
export type Availability = readonly number[];

/** Words of 30 bits stay small integers in V8. */
const WORD_BITS = 30;

/** The wavelengths of a network, numbered from 0, and the most fibers that a link has. */
export class Spectrum {
  readonly words: number;
  readonly none: Availability;
  readonly all: Availability;
  /** One fiber of each wavelength. The minimum with this tells only which wavelengths are exhausted. */
  readonly oneOfEach: Availability;
  /** By wavelength: all of its fibers, and nothing else. */
  readonly only: readonly Availability[];

  constructor(
    readonly wavelengths: number,
    readonly fibers: number,
  ) {
    this.words = Math.ceil((wavelengths * fibers) / WORD_BITS);
    this.none = this.of(() => 0);
    this.all = this.of(() => fibers);
    this.oneOfEach = this.of(() => 1);
    this.only = Array.from({ length: wavelengths }, (_, kept) => this.of((other) => (other === kept ? fibers : 0)));
  }

  /** Every array of words is made with `new Array`, so that V8 sees one kind of array. */
  blank(): number[] {
    return new Array<number>(this.words).fill(0);
  }

  of(countOf: (wavelength: number) => number): Availability {
    const words = this.blank();
    for (let wavelength = 0; wavelength < this.wavelengths; wavelength++) {
      const count = Math.min(countOf(wavelength), this.fibers);
      for (let level = 1; level <= count; level++) flip(words, this.bit(wavelength, level));
    }
    return words;
  }

  count(free: Availability, wavelength: number): number {
    let level = 0;
    while (level < this.fibers && isSet(free, this.bit(wavelength, level + 1))) level++;
    return level;
  }

  counts(free: Availability): number[] {
    return Array.from({ length: this.wavelengths }, (_, wavelength) => this.count(free, wavelength));
  }

  /** With one more (1) or one fewer (-1) of a wavelength. */
  adjusted(free: Availability, wavelength: number, change: 1 | -1): Availability {
    const level = this.count(free, wavelength) + (change === 1 ? 1 : 0);
    if (level < 1 || level > this.fibers) throw new RangeError(`wavelength ${wavelength} is out of balance`);
    const words = new Array<number>(free.length);
    for (let word = 0; word < free.length; word++) words[word] = free[word];
    flip(words, this.bit(wavelength, level));
    return words;
  }

  /** The highest count of any wavelength. */
  highestCount(free: Availability): number {
    return Math.floor(highestBit(free) / this.wavelengths) + 1;
  }

  /** The lowest of the wavelengths that have the highest count. `free` is not empty. */
  bestWavelength(free: Availability): number {
    return this.wavelengths - 1 - (highestBit(free) % this.wavelengths);
  }

  /** All the wavelengths that have the highest count. `free` is not empty. */
  bestWavelengths(free: Availability): number[] {
    const [level, best]: [number, number[]] = [this.highestCount(free), []];
    for (let each = 0; each < this.wavelengths; each++) if (isSet(free, this.bit(each, level))) best.push(each);
    return best;
  }

  private bit(wavelength: number, level: number): number {
    return level * this.wavelengths - 1 - wavelength;
  }
}

function flip(words: number[], bit: number): void {
  words[(bit / WORD_BITS) | 0] ^= 1 << (bit % WORD_BITS);
}

function isSet(words: Availability, bit: number): boolean {
  return (words[(bit / WORD_BITS) | 0] & (1 << (bit % WORD_BITS))) !== 0;
}

function highestBit(words: Availability): number {
  for (let word = words.length - 1; word >= 0; word--) {
    if (words[word] !== 0) return word * WORD_BITS + 31 - Math.clz32(words[word]);
  }
  return -1;
}

/** The minimum, wavelength by wavelength. */
export function minimum(a: Availability, b: Availability, c = b, d = c): Availability {
  const words = new Array<number>(a.length);
  for (let word = 0; word < a.length; word++) words[word] = a[word] & b[word] & c[word] & d[word];
  return words;
}

/** Overwrites `target` with a minimum, and tells whether that changed it. */
export function storeMinimum(target: number[], a: Availability, b: Availability, c: Availability): boolean {
  let difference = 0;
  for (let word = 0; word < target.length; word++) {
    const value = a[word] & b[word] & c[word];
    difference |= value ^ target[word];
    target[word] = value;
  }
  return difference !== 0;
}

/** Whether some wavelength is free in all. */
export function overlaps(a: Availability, b: Availability, c = b): boolean {
  for (let word = 0; word < a.length; word++) if ((a[word] & b[word] & c[word]) !== 0) return true;
  return false;
}

export function sameAvailability(a: Availability, b: Availability): boolean {
  for (let word = 0; word < a.length; word++) if (a[word] !== b[word]) return false;
  return true;
}
