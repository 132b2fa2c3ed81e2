// The part of a run's summary that tells of BGP's sessions and lightpaths.
import { textTable } from "../../formats/table.js";
import type { BgpPart } from "./result.js";

const MOST_SESSIONS_LISTED = 10;

/** Empty if BGP did not run. Only the sessions that are not established are listed. */
const WHY_DARK = "no wavelength is yet known to be free all the way, through routers that have `crossConnect`";

export function describeBgpState({ bgp }: BgpPart): string {
  if (bgp === undefined) return "";
  const ends = Object.entries(bgp.routers).flatMap(([router, { sessions }]) =>
    sessions.map((session) => ({ router, ...session })),
  );
  const down = ends.filter(({ state }) => state !== "established");
  const rows = down
    .slice(0, MOST_SESSIONS_LISTED)
    .map(({ router, peer, state, lastError = "-" }) => [router, peer, state, lastError]);
  return [
    `BGP has ${bgp.converged ? "" : "not "}converged, with ${ends.length - down.length} of ${ends.length} peers established`,
    ...Object.entries(bgp.lightpaths).map(
      ([name, wavelength]) =>
        `Lightpath ${name} is ${wavelength === null ? `dark: ${WHY_DARK}` : `on wavelength ${wavelength}`}`,
    ),
    ...(rows.length > 0 ? [textTable(["Router", "Peer", "State", "Last error"], rows)] : []),
  ].join("\n");
}
