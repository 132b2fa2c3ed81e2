// Business relations between ASes, and the guidelines of OBGP-BR (Wang and Chou, 2019) for safe backup routes.

/** What a neighbor is to us. */
export type Relation = (typeof RELATIONS)[number];

export const RELATIONS = ["customer", "peer", "provider"] as const;

export const OPPOSITE = { customer: "provider", peer: "peer", provider: "customer" } as const;

/** Figure 6 of the paper. Each local preference is also the value of the community that asks for it. */
export const LOCAL_PREF = { customer: 100, customerBackup: 90, other: 80, otherBackup: 70 } as const;

/** What a route carries from AS to AS, so that each can follow the guidelines without knowing the others' relations. */
export interface Standing {
  /** The number of steps and backup links on the path. */
  readonly avoidance: number;
  /** Whether the path goes from a customer to its provider anywhere. */
  readonly climbs: boolean;
}

export const PRIMARY: Standing = { avoidance: 0, climbs: false };

/** Guideline 4.4: among routes of one avoidance level, a customer's comes first. */
export function localPrefFor(from: Relation, avoidance: number): number {
  if (from === "customer") return avoidance === 0 ? LOCAL_PREF.customer : LOCAL_PREF.customerBackup;
  return avoidance === 0 ? LOCAL_PREF.other : LOCAL_PREF.otherBackup;
}

/**
 * The standing of a route as the neighbor `to` gets it, or undefined if it may not go there. An AS's own routes are
 * `from` a customer. Without `backups` this is the usual rule: transit only to or from a customer.
 */
export function offer(route: Standing, from: Relation, to: Relation, backups: boolean): Standing | undefined {
  if (to === "customer") return route.climbs ? route : { avoidance: route.avoidance, climbs: true };
  // Guideline 4.2: traffic that has come down from a provider may not climb again.
  if (to === "provider" && (route.climbs || from === "provider")) return undefined;
  if (from === "customer") return route;
  // Guideline 4.3: any other transit makes a step of a peering link.
  return backups ? { avoidance: route.avoidance + 1, climbs: route.climbs } : undefined;
}
