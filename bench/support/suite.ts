/** One line of results. */
export interface Row {
  name: string;
  unit: string;
  /** Our figure. */
  value: number;
  /** What it is compared with, in the same unit and from the same run. */
  peer?: { name: string; value: number };
  /** A bound on `value / peer.value`, or on `value` if there is no peer. */
  atLeast?: number;
  atMost?: number;
}

/** What a file in suites/ exports as `suite`: its cases, by name. A case that throws Skip leaves the others to run. */
export type Suite = Record<string, () => Promise<Row[]>>;

/** A case cannot run here. The message says what is missing. */
export class Skip extends Error {}
