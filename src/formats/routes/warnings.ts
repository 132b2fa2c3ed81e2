import type { Warn } from "../../errors.js";

const SHOWN_OF_A_KIND = 20;

/** Passes on the first few warnings of each kind about a file, and counts the rest. */
export class Warnings {
  private readonly counts = new Map<string, number>();

  constructor(
    private readonly path: string,
    private readonly warn: Warn,
  ) {}

  /** `kind` is a plural, such as "damaged records". */
  add(kind: string, message: string): void {
    const count = (this.counts.get(kind) ?? 0) + 1;
    this.counts.set(kind, count);
    if (count <= SHOWN_OF_A_KIND) this.warn(message);
  }

  finish(): void {
    for (const [kind, count] of this.counts) {
      if (count > SHOWN_OF_A_KIND) this.warn(`${this.path}: ${count - SHOWN_OF_A_KIND} more ${kind}`);
    }
  }
}
