// Open-loop traffic among hosts, and the results of all finite flows.
import { defineFeature } from "../../network/feature.js";
import { describeCompletion, reportCompletion, type WorkloadsPart } from "./completion.js";
import { addFinite } from "./finite.js";
import { addGenerated } from "./generated.js";
import { hostGroup } from "./group.js";
import { workloadKeys } from "./schema.js";

export const workloadsFeature = defineFeature({
  name: "workloads",
  keys: workloadKeys,
  rank: 1,

  async schedule(network) {
    const entries = [...workloadKeys.ofScenario(network).traffic].flatMap(([name, spec]) =>
      "hosts" in spec && !("transport" in spec) ? { name, spec } : [],
    );
    await network.setup.each("Adding the hosts' traffic", entries, ({ name, spec }) => {
      const group = hostGroup(network, spec.hosts, ["traffic", name, "hosts"]);
      return "flowList" in spec || "flowSizes" in spec
        ? addFinite(network, name, spec, group)
        : addGenerated(network, name, spec, group);
    });
  },

  report: (network, { durationNs }): WorkloadsPart => reportCompletion(network, durationNs),
  describe: describeCompletion,
});
