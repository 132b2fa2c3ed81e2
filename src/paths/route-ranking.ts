// The BGP decision process (RFC 4271 section 9.1.2, RFC 4456 section 9), headed by OBGP-BR's avoidance level.

/** What the decision process looks at. */
export interface Rank {
  /** Originated here. */
  readonly local: boolean;
  /** 0 for a primary route; see `relations.ts`. */
  readonly avoidance: number;
  readonly localPref: number;
  readonly pathLength: number;
  /** 0 for IGP, 1 for EGP, 2 for incomplete. */
  readonly origin: number;
  /** MEDs compare only among routes from one neighboring AS. */
  readonly neighborAs: number;
  readonly med: number;
  readonly external: boolean;
  readonly igpCost: number;
  /** Of the originator, if the route was reflected. */
  readonly routerId: number;
  readonly clusterLength: number;
  /** In a form that sorts as the address does. */
  readonly peerAddress: string;
}

export type Preference = Pick<Rank, "avoidance" | "localPref" | "pathLength">;

/** Negative if `a` is better, by the steps that need no more than a graph of ASes. */
export function comparePreference(a: Preference, b: Preference): number {
  return a.avoidance - b.avoidance || b.localPref - a.localPref || a.pathLength - b.pathLength;
}

function compareBeforeMed(a: Rank, b: Rank): number {
  return +b.local - +a.local || comparePreference(a, b) || a.origin - b.origin;
}

function compareAfterMed(a: Rank, b: Rank): number {
  return (
    +b.external - +a.external ||
    a.igpCost - b.igpCost ||
    a.routerId - b.routerId ||
    a.clusterLength - b.clusterLength ||
    +(a.peerAddress > b.peerAddress) - +(a.peerAddress < b.peerAddress)
  );
}

function least<T extends Rank>(routes: readonly T[], compare: (a: Rank, b: Rank) => number): T {
  return routes.reduce((best, route) => (compare(route, best) < 0 ? route : best));
}

/** MED is not a total order, so routes are struck out as a set: the answer does not depend on their order. */
export function bestRoute<T extends Rank>(routes: readonly T[]): T | undefined {
  if (routes.length <= 1) return routes[0];
  const leader = least(routes, compareBeforeMed);
  const tied = routes.filter((route) => compareBeforeMed(route, leader) === 0);
  const lowestMed = new Map<number, number>();
  for (const { neighborAs, med } of tied) lowestMed.set(neighborAs, Math.min(med, lowestMed.get(neighborAs) ?? med));
  return least(
    tied.filter(({ neighborAs, med }) => med === lowestMed.get(neighborAs)),
    compareAfterMed,
  );
}
