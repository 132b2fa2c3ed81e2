/** Error codes and values of RFC 2205 appendix B, RFC 3209 section 4.5 and RFC 4874. */
const CAUSES = {
  "no-bandwidth": [1, 2],
  preempted: [2, 5],
  "no-path-state": [3, 0],
  "unknown-object": [13, 0],
  "unknown-c-type": [14, 0],
  "bad-tspec": [21, 4],
  "timed-out": [23, 1],
  "bad-explicit-route": [24, 1],
  "bad-strict-hop": [24, 2],
  "bad-loose-hop": [24, 3],
  "bad-initial-hop": [24, 4],
  "no-route": [24, 5],
  "bad-label": [24, 6],
  loop: [24, 7],
  "no-label": [24, 9],
  "unsupported-switching": [24, 12],
  "link-failed": [25, 9],
} as const;

export type Cause = keyof typeof CAUSES;

/** An ERROR_SPEC. Where a link is at fault, `node` is the refusing node's address on that link. */
export interface ErrorSpec {
  readonly node: number;
  readonly code: number;
  readonly value: number;
}

/** Thrown while a message is handled, to answer it with an error. */
export class Refusal extends Error {
  readonly spec: ErrorSpec;

  constructor(cause: Cause, node: number, value?: number) {
    super(cause);
    this.spec = errorSpec(cause, node, value);
  }
}

export function errorSpec(cause: Cause, node: number, value: number = CAUSES[cause][1]): ErrorSpec {
  return { node, code: CAUSES[cause][0], value };
}

export function causeOf({ code, value }: ErrorSpec): string {
  const found = Object.entries(CAUSES).find(([, known]) => known[0] === code && [value, 0].includes(known[1]));
  return found?.[0] ?? `error-${code}-${value}`;
}

/** Runs `work`, and hands a refusal to `refuse`. */
export function attempt(work: () => void, refuse: (error: ErrorSpec) => void): void {
  try {
    work();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    refuse(error.spec);
  }
}
