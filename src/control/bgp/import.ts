// What becomes of the routes in an UPDATE.
import type { Address, Prefix } from "../../wire/address.js";
import { asPathContains, withoutConfederations } from "../../wire/bgp/as-path.js";
import { foldAs4, type PathAttributes } from "../../wire/bgp/attributes.js";
import { Afi, type Family, Safi } from "../../wire/bgp/nlri.js";
import type { Update } from "../../wire/bgp/update.js";
import type { SpeakerConfig } from "./config.js";
import type { Connection } from "./connection.js";
import { type NextHops, unmapped } from "./next-hops.js";
import { type Action, actionFor, applyAction } from "./policy.js";
import { importByRelation } from "./relations.js";
import { type Rib, Route, type Source } from "./rib.js";

const FIRST_MULTICAST_ADDRESS = 0xe000_0000;

export interface Importer {
  config: SpeakerConfig;
  rib: Rib;
  nextHops: NextHops;
}

/** Whether the route has been here before, by its AS path or by the marks of reflection. */
function loops({ asPath = [], originatorId, clusterList }: PathAttributes, config: SpeakerConfig): boolean {
  if (!config.anonymous && asPathContains(asPath, config.as)) return true;
  return originatorId === config.id || (clusterList?.includes(config.clusterId ?? config.id) ?? false);
}

function isUsableNextHop(nextHop: Address): boolean {
  const address = unmapped(nextHop);
  return typeof address !== "number" || (address !== 0 && address < FIRST_MULTICAST_ADDRESS);
}

/** Applies an UPDATE to the RIB. A route that is refused for any reason withdraws the one before it. */
export function importUpdate(importer: Importer, source: Source, connection: Connection, update: Update): void {
  const { nextHop, reach, unreach, ...attributes } = foldAs4(update.attributes, connection.dialect);
  const { asPath = [] } = attributes;
  const malformed =
    update.faults?.some(({ action }) => action === "withdraw") || withoutConfederations(asPath).length < asPath.length;
  const refused = malformed || loops(attributes, importer.config);
  const apply = ({ afi, safi }: Family, prefixes: Prefix[], hop?: Address): void => {
    if (safi !== Safi.unicast || !connection.families.includes(afi) || prefixes.length === 0) return;
    const sameFamily = (typeof hop === "number") === (afi === Afi.ipv4);
    if (refused || hop === undefined || !sameFamily || !isUsableNextHop(hop)) {
      for (const prefix of prefixes) importer.rib.set(prefix, source, undefined);
    } else accept(importer, source, prefixes, attributes, hop);
  };
  const ipv4 = { afi: Afi.ipv4, safi: Safi.unicast };
  apply(ipv4, update.withdrawn);
  if (unreach !== undefined) apply(unreach, unreach.prefixes);
  apply(ipv4, update.announced, nextHop);
  if (reach !== undefined) apply(reach, reach.prefixes, reach.nextHop);
}

function accept(
  importer: Importer,
  source: Source,
  prefixes: Prefix[],
  received: PathAttributes,
  nextHop: Address,
): void {
  const attributes = source.external ? importByRelation(received, source.config, importer.config.as) : received;
  const learned = { source, nextHop, reachability: importer.nextHops.track(nextHop) };
  const routes = new Map<Action, Route>();
  for (const prefix of prefixes) {
    const action = actionFor(source.config.import, prefix, attributes);
    if (!action.reject && !routes.has(action)) routes.set(action, new Route(applyAction(action, attributes), learned));
    importer.rib.set(prefix, source, routes.get(action));
  }
}
