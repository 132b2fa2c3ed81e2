// Optical spans, and the lightpaths that OBGP or OBGP+ sets up across them.
import { defineFeature } from "../../network/feature.js";
import { perNetwork } from "../../network/state.js";
import { listTunnel } from "../tunnels/result.js";
import { OpticalLayer } from "./layer.js";
import { Lightpath, type LightpathResult } from "./lightpath.js";
import { checkFibers, type LightpathPlan, planLightpaths } from "./plans.js";
import { routeInto } from "./routes.js";
import { opticalKeys } from "./schema.js";
import { addSpans, type Span } from "./spans.js";

export interface OpticalPart {
  tunnels: Record<string, LightpathResult>;
  bgp?: { lightpaths: Record<string, number | null> };
}

const stateOf = perNetwork(() => ({
  spans: [] as Span[],
  plans: [] as LightpathPlan[],
  lightpaths: [] as Lightpath[],
}));

export const opticalFeature = defineFeature({
  name: "optical",
  keys: opticalKeys,

  build(network) {
    const state = stateOf(network);
    state.spans = addSpans(network);
    state.plans = planLightpaths(network, state.spans);
  },

  start(network) {
    const { spans, plans, lightpaths } = stateOf(network);
    checkFibers(network, plans, spans);
    if (spans.length === 0) return;
    const layer = new OpticalLayer(network, spans, plans);
    for (const plan of plans) lightpaths.push(new Lightpath(network, layer, plan));
    const tunnels = lightpaths.filter(({ plan }) => plan.tunnel);
    routeInto(network, tunnels);
    for (const each of tunnels) listTunnel(network, each.plan.link.name, () => each.tunnelResult());
    for (const { link } of spans) {
      network.onInterfaceChange(link.ends[0].node, (changed) => {
        if (changed.link === link && !changed.up) for (const lightpath of lightpaths) lightpath.spanFailed(link);
      });
    }
  },

  report(network): OpticalPart {
    const part: OpticalPart = { tunnels: {} };
    for (const each of stateOf(network).lightpaths) {
      const { link, tunnel } = each.plan;
      if (tunnel) part.tunnels = { ...part.tunnels, [link.name]: each.result() };
      else part.bgp = { lightpaths: { ...part.bgp?.lightpaths, [link.name]: each.wavelength ?? null } };
    }
    return part;
  },
});
