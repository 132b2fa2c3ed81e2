import type { Network } from "../../network/network.js";
import { hostRoute } from "../../network/routes/connected.js";
import { routingOf } from "../../network/routes/written.js";

/** Routers that do not run OSPF cannot learn the address-to-domain map, so they are given it. */
export async function addStaticDomains(network: Network): Promise<void> {
  const routers = network.nodesOfType("router");
  const ofTdmNodes = routers
    .filter(({ spec }) => spec.domain === "T")
    .flatMap(({ id, interfaces }) => [
      id,
      ...interfaces.flatMap(({ addresses }) => addresses.map(({ address }) => address)),
    ])
    .map(hostRoute);
  await network.setup.each("Mapping domains", routers, (router) => {
    const known = routingOf(network, router) === "ospf" ? [] : ofTdmNodes;
    for (const prefix of [...(network.scenario.domains?.T ?? []), ...known]) router.routing.setDomain(prefix, "T");
  });
}
