// Ranging between a core and one edge. The core sends a probe with its time; the edge echoes it at once with its own.
// Half the round trip is the fiber's delay, and the two times then give the edge's clock offset. The core answers with
// how far ahead of a slot's time, by its own clock, the edge must send.

export interface Probe {
  type: "probe";
  coreTime: number;
}

export interface Echo {
  type: "echo";
  coreTime: number;
  edgeTime: number;
}

export interface Adjustment {
  type: "adjustment";
  advance: number;
}

export function probe(coreTime: number): Probe {
  return { type: "probe", coreTime };
}

/** The edge's answer to a probe that arrives when its clock reads `edgeTime`. */
export function echo({ coreTime }: Probe, edgeTime: number): Echo {
  return { type: "echo", coreTime, edgeTime };
}

/** The core's answer to an echo that arrives at `now`. */
export function adjust({ coreTime, edgeTime }: Echo, now: number): Adjustment {
  const delay = (now - coreTime) / 2;
  const offset = edgeTime - (coreTime + delay);
  return { type: "adjustment", advance: delay - offset };
}
