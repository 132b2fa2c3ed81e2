/**
 * Connections, as columns of one length, in any order.
 *
 * A barrier opens when all the connections that signal it have completed. If those all end where all its waiters
 * start, it opens at that instant, and otherwise NEWS_DELAY later.
 */
export interface ConnectionPlan {
  /** Both are places in a list of ends. */
  source: ArrayLike<number>;
  destination: ArrayLike<number>;
  /** Of payload. Infinity never ends. */
  bytes: ArrayLike<number>;
  /** In nanoseconds. For one that awaits a barrier, how long after that opens. */
  start: ArrayLike<number>;
  /** Barriers are numbered from 0, and -1 is none. */
  signals?: ArrayLike<number>;
  awaits?: ArrayLike<number>;
}

/** By end: the connections that it opens at a planned time, in the order of their starts. */
export function openingsOf(
  { source, start }: ConnectionPlan,
  ends: number,
  isPlanned: (index: number) => boolean,
): Uint32Array[] {
  const counts = new Uint32Array(ends);
  for (let index = 0; index < source.length; index++) if (isPlanned(index)) counts[source[index]]++;
  const lists = Array.from(counts, (count) => new Uint32Array(count));
  for (let index = source.length; index-- > 0; )
    if (isPlanned(index)) lists[source[index]][--counts[source[index]]] = index;
  for (const list of lists) {
    if (list.some((index, place) => place > 0 && start[index] < start[list[place - 1]])) {
      list.sort((a, b) => start[a] - start[b] || a - b);
    }
  }
  return lists;
}
