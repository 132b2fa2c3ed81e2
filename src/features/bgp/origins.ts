// The prefixes that routers originate, from the start and by events.
import type { Speaker } from "../../control/bgp/speaker.js";
import type { RouteList } from "../../formats/routes.js";
import type { Interface, RouterNode } from "../../network/nodes.js";
import { hostRoute } from "../../network/routes/connected.js";
import { networkOf, type Prefix } from "../../wire/address.js";
import { readScenarioRoutes } from "../static-routes/files.js";
import { type BgpPlan, settingsOf } from "./plan.js";
import { bgpKeys } from "./schema.js";

/** Every speaker comes to hold every route, and they all share one JavaScript heap. */
const MAX_FILE_ROUTES_TIMES_SPEAKERS = 3_000_000;

function* prefixesOf(routes: RouteList): Iterable<Prefix> {
  for (let index = 0; index < routes.size; index++) yield routes.prefix(index);
}

/** The router ID, and the subnets with hosts on them while they are up. Links between routers stay inside the AS. */
function originateConnected({ network }: BgpPlan, node: RouterNode, speaker: Speaker): void {
  const follow = (at: Interface): void => {
    if (!at.segment.some((member) => member.node.type === "host")) return;
    speaker[at.up ? "originate" : "withdraw"](at.addresses.map(networkOf));
  };
  speaker.originate([hostRoute(node.id)]);
  for (const at of node.interfaces) follow(at);
  network.onInterfaceChange(node, follow);
}

export async function addOrigins(plan: BgpPlan): Promise<void> {
  const { network, routers } = plan;
  let held = 0;
  for (const [node, { speaker }] of routers) {
    const settings = settingsOf(node);
    if (settings.originateConnected ?? !settings.routeServer) originateConnected(plan, node, speaker);
    speaker.originate(settings.originate ?? []);
    if (settings.originateFile === undefined) continue;
    const routes = await readScenarioRoutes(network, settings.originateFile);
    held += routes.size * routers.size;
    if (held > MAX_FILE_ROUTES_TIMES_SPEAKERS) {
      const cause = `${routers.size} speakers would hold ${held} routes, and the limit is ${MAX_FILE_ROUTES_TIMES_SPEAKERS}`;
      throw network.origin.error(
        ["nodes", node.name, "bgp", "originateFile"],
        `${cause}; use a smaller file, or \`table\``,
      );
    }
    speaker.originate(prefixesOf(routes));
  }
}

export function addOriginEvents({ network, routers, monitor }: BgpPlan): void {
  for (const [index, event] of bgpKeys.ofScenario(network).events.entries()) {
    if (!("announce" in event || "withdraw" in event)) continue;
    const path = ["events", index, "node"];
    const speaker = routers.get(network.node(event.node, path, "router"))?.speaker;
    if (speaker === undefined)
      throw network.origin.error(path, `${event.node} does not speak BGP; give it \`bgp: {}\``);
    network.clock.at(event.at, () => {
      monitor.reset();
      if ("announce" in event) speaker.originate(event.announce);
      else speaker.withdraw(event.withdraw);
    });
  }
}
