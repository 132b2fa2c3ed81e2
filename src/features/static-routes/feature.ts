// The routes and labels that routers have without any protocol.
import { defineFeature } from "../../network/feature.js";
import { addConnectedRoutes } from "../../network/routes/connected.js";
import { addStaticDomains } from "./domains.js";
import { addRouteFiles } from "./files.js";
import { addStaticRoutes } from "./listed.js";
import { staticRouteKeys } from "./schema.js";

export const staticRoutesFeature = defineFeature({
  name: "static-routes",
  keys: staticRouteKeys,

  /** Routes for one FIB alone need the peer model's three tables, which a scenario with `domains` has. */
  prepare({ scenario }) {
    for (const spec of scenario.nodes.values()) {
      if (spec.type === "router" && staticRouteKeys.ofRouter({ spec }).fibs) scenario.domains ??= { T: [] };
    }
  },

  async route(network) {
    const routers = network.nodesOfType("router");
    await addRouteFiles(network, routers);
    await network.setup.each("Adding routes", routers, (router) => {
      addConnectedRoutes(router);
      addStaticRoutes(network, router);
    });
    await addStaticDomains(network);
  },
});
