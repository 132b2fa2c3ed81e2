import { defineFeature } from "../../network/feature.js";
import { addFinite } from "../workloads/finite.js";
import { buildEthernetStar } from "./ethernet.js";
import { buildPhotonicStar } from "./photonic.js";
import { reportStars, type StarsPart } from "./result.js";
import { starKeys } from "./schema.js";
import { siteNamed, sitesOf } from "./sites.js";
import { photonicStars } from "./star.js";
import { describeStars } from "./summary.js";
import { addReplayed, addStarPackets } from "./traffic.js";

export const starFeature = defineFeature({
  name: "star",
  keys: starKeys,

  async build(network) {
    const { stars, events } = starKeys.ofScenario(network);
    for (const [name, spec] of stars) {
      const build = spec.type === "ethernet" ? buildEthernetStar : buildPhotonicStar;
      sitesOf(network).set(name, await build(network, name, spec));
    }
    for (const [index, event] of events.entries()) {
      if (!("addCore" in event) || photonicStars(network).has(event.addCore)) continue;
      const path = ["events", index, "addCore"];
      siteNamed(network, event.addCore, path);
      throw network.origin.error(path, "an Ethernet star's tunnels are fixed; use the type aapn or petaweb");
    }
  },

  async start(network) {
    const entries = [...starKeys.ofScenario(network).traffic].flatMap(([name, spec]) =>
      "star" in spec && !("transport" in spec) ? { name, spec } : [],
    );
    await network.setup.each("Adding the stars' traffic", entries, ({ name, spec }) => {
      const site = siteNamed(network, spec.star, ["traffic", name, "star"]);
      if ("replay" in spec) return addReplayed(network, name, spec, site);
      if ("flowList" in spec || "flowSizes" in spec) return addFinite(network, name, spec, site.group);
      return addStarPackets(network, name, spec, site);
    });
  },

  report: (network, { durationNs }): StarsPart => ({
    stars: reportStars(network, durationNs),
  }),
  describe: describeStars,
});
