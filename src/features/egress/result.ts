import type { GuaranteedFlow } from "./flow.js";

export interface EgressResult {
  /** A flow that is not `guaranteed` follows BGP's best route. */
  state: "guaranteed" | "best-effort";
  egress?: string;
  neighbor?: string;
  /** What BGP-TE promised there. */
  advertisedBps?: number;
}

export interface EgressPart {
  /** By flow. Its LSP is in `tunnels`, under the same name. */
  egress?: Record<string, EgressResult>;
}

export function egressResultOf({ up, offer }: GuaranteedFlow): EgressResult {
  if (!up || offer === undefined) return { state: "best-effort" };
  return { state: "guaranteed", egress: offer.egress.name, neighbor: offer.neighbor, advertisedBps: offer.bandwidth };
}
