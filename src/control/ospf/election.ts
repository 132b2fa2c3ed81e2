// The choice of a LAN's designated router and its backup (RFC 2328, 9.4).
import { NO_ADDRESS } from "../host.js";

/** Interface addresses, or NO_ADDRESS. */
export interface Roles {
  designatedRouter: number;
  backupRouter: number;
}

/** A router, with the roles that its hellos declare. */
export interface Candidate extends Roles {
  routerId: number;
  address: number;
  priority: number;
}

export const NO_ROLES: Roles = { designatedRouter: NO_ADDRESS, backupRouter: NO_ADDRESS };

export const sameRoles = (a: Roles, b: Roles): boolean =>
  a.designatedRouter === b.designatedRouter && a.backupRouter === b.backupRouter;

export const holdsRole = (address: number, { designatedRouter, backupRouter }: Roles): boolean =>
  address === designatedRouter || address === backupRouter;

/** Whoever claims a role keeps it against a better router that does not. */
function vote(candidates: readonly Candidate[]): Roles {
  const ranked = candidates
    .filter(({ priority }) => priority > 0)
    .sort((a, b) => b.priority - a.priority || b.routerId - a.routerId);
  const others = ranked.filter(({ address, designatedRouter }) => address !== designatedRouter);
  const backup = others.find(({ address, backupRouter }) => address === backupRouter) ?? others.at(0);
  const designated = ranked.find(({ address, designatedRouter }) => address === designatedRouter) ?? backup;
  return { designatedRouter: designated?.address ?? NO_ADDRESS, backupRouter: backup?.address ?? NO_ADDRESS };
}

/** `neighbors` are those that hear us. A second vote keeps us from holding both roles. */
export function elect(self: Candidate, neighbors: readonly Candidate[]): Roles {
  const first = vote([self, ...neighbors]);
  return holdsRole(self.address, first) ? vote([{ ...self, ...first }, ...neighbors]) : first;
}
