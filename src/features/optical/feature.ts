// Optical spans, and the lightpaths that OBGP or OBGP+ sets up across them.
import type { LinkSpec } from "../../document/base.js";
import type { Path } from "../../document/issues.js";
import { darken, type Switch } from "../../network/failures.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import type { Link, RouterNode } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import { formatPrefix } from "../../wire/address.js";
import { offerEntrance } from "../traffic/entrances.js";
import { listTunnel } from "../tunnels/result.js";
import { OpticalLayer } from "./layer.js";
import { Lightpath, type LightpathPlan, type LightpathResult } from "./lightpath.js";
import { type LightpathSpec, type OpticalSpec, opticalKeys, type SpanSpec } from "./schema.js";

const CONTROL_CHANNEL_RATE = 100e6;

const plansOf = perNetwork(() => ({
  channels: [] as { link: Link; light: Switch }[],
  lightpaths: [] as LightpathPlan[],
}));

const lightpathsOf = new WeakMap<Network, Lightpath[]>();

/** A link that starts down, so that no computed route uses it, and on which no packet routing protocol runs. */
function addDarkLink(
  network: Network,
  name: string,
  path: Path,
  fields: Pick<LinkSpec, "between" | "rate" | "delay">,
): { link: Link; light: Switch } {
  if (network.links.has(name)) throw network.origin.error(path, `a link or span is also named "${name}"; rename one`);
  const link = network.addLink(name, {
    ...network.complete.link({ between: fields.between, ospf: false, bgp: false }),
    ...fields,
  });
  return { link, light: darken(network, link) };
}

function checkSpan(
  network: Network,
  { between, only = [], localPreference }: SpanSpec,
  wavelengths: number,
  path: Path,
): void {
  const { origin } = network;
  const [a, b] = between.map((end) => network.node(end, [...path, "between"], "router"));
  if (a === b) throw origin.error([...path, "between"], "a span must join two different routers");
  if (Math.max(...only) > wavelengths) {
    throw origin.error([...path, "only"], `there are ${wavelengths} wavelengths; use 1 to ${wavelengths}`);
  }
  for (const end of localPreference.keys()) {
    if (between.includes(end) && a.spec.as !== b.spec.as) continue;
    throw origin.error([...path, "localPreference", end], "must name an end of a span between two ASes");
  }
}

function planLightpath(network: Network, name: string, spec: LightpathSpec): LightpathPlan {
  const { origin } = network;
  const path = ["tunnels", name];
  const spans = [...(opticalKeys.ofScenario(network).optical?.spans.values() ?? [])];
  const [head, tail] = (["from", "to"] as const).map((key) => {
    const router = network.node(spec[key], [...path, key], "router");
    if (spans.some(({ between }) => between.includes(router.name))) return router;
    throw origin.error([...path, key], `${router.name} is on no optical span; add one under optical.spans`);
  });
  if (head === tail) throw origin.error([...path, "to"], "must differ from `from`");
  if (spec.stop !== undefined && spec.stop <= spec.start)
    throw origin.error([...path, "stop"], "must be after `start`");
  // Workers are kept in step by the shortest delay that the link can ever have.
  const delay = Math.min(...spans.map((span) => span.delay));
  return {
    spec,
    head,
    tail,
    ...addDarkLink(network, name, path, { between: [head.name, tail.name], rate: spec.rate, delay }),
  };
}

/** Lightpaths of one head that are up share the load of a prefix that they both take. */
function routePrefixes({ routing }: RouterNode, changed: Lightpath, siblings: Lightpath[]): void {
  for (const prefix of changed.prefixes) {
    const takers = siblings.filter(({ prefixes }) => prefixes.map(formatPrefix).includes(formatPrefix(prefix)));
    const nextHops = takers.flatMap(({ nextHop }) => nextHop ?? []);
    routing.setTunnelRoute(opticalFeature, prefix, nextHops.length > 0 ? routing.hopFor(nextHops) : undefined);
  }
}

function startLightpaths(network: Network, layer: OpticalLayer, { keepalive }: OpticalSpec): Lightpath[] {
  const lightpaths: Lightpath[] = plansOf(network).lightpaths.map((plan) => {
    const { head, link } = plan;
    const hop = head.routing.addMovableHop();
    const lightpath: Lightpath = new Lightpath(network, layer, plan, keepalive, () => {
      head.routing.redirect(hop, lightpath.nextHop ? [lightpath.nextHop] : []);
      routePrefixes(
        head,
        lightpath,
        lightpaths.filter((other) => other.plan.head === head),
      );
    });
    offerEntrance(network, link.name, { router: head, hop });
    listTunnel(network, link.name, () => lightpath.tunnelResult());
    return lightpath;
  });
  return lightpaths;
}

export const opticalFeature = defineFeature({
  name: "optical",
  keys: opticalKeys,

  build(network) {
    const { optical, tunnels } = opticalKeys.ofScenario(network);
    const plans = plansOf(network);
    for (const [name, span] of optical?.spans ?? []) {
      const path = ["optical", "spans", name];
      checkSpan(network, span, optical?.wavelengths ?? 0, path);
      plans.channels.push(
        addDarkLink(network, name, path, { between: span.between, rate: CONTROL_CHANNEL_RATE, delay: span.delay }),
      );
    }
    for (const [name, spec] of tunnels)
      if (spec.type === "lightpath") plans.lightpaths.push(planLightpath(network, name, spec));
  },

  start(network) {
    const { optical } = opticalKeys.ofScenario(network);
    if (optical === undefined) return;
    const { channels, lightpaths: plans } = plansOf(network);
    const layer = new OpticalLayer(
      network,
      optical,
      channels.map(({ link }) => link),
      plans.map(({ tail }) => tail),
    );
    for (const { light } of channels) light(true);
    const lightpaths = startLightpaths(network, layer, optical);
    lightpathsOf.set(network, lightpaths);
    for (const { link } of channels) {
      network.onInterfaceChange(link.ends[0].node, (changed) => {
        if (changed.link === link && !changed.up) for (const lightpath of lightpaths) lightpath.spanFailed(link);
      });
    }
  },

  report(network): { tunnels: Record<string, LightpathResult> } {
    const lightpaths = lightpathsOf.get(network) ?? [];
    return { tunnels: Object.fromEntries(lightpaths.map((each) => [each.plan.link.name, each.result()])) };
  },
});
