const FIRST_PRIVATE_AS = 4_200_000_000;

/** AS numbers for speakers that appear in no path. Each need only differ from those of its peers, which are `taken`. */
export function* anonymousAsNumbers(taken: ReadonlySet<number>): Generator<number, never> {
  for (let as = FIRST_PRIVATE_AS; ; as++) if (!taken.has(as)) yield as;
}
