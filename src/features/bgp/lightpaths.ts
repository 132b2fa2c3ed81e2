// Fibers, cross-connects and lightpaths: a lightpath route arbiter on each router that has any.
import { anonymousAsNumbers } from "../../control/bgp/anonymous.js";
import { Arbiter, type LightpathEnd } from "../../control/bgp/arbiter.js";
import type { FiberConfig } from "../../control/bgp/fiber.js";
import type { BgpRouter } from "../../control/bgp/router.js";
import { asOf } from "../../network/control/host.js";
import { darken } from "../../network/failures.js";
import type { Link, RouterNode } from "../../network/nodes.js";
import {
  type BgpPlan,
  endpointTo,
  interfacesOf,
  isOnRouter,
  linkSettingsOf,
  type RouterInterface,
  settingsOf,
} from "./plan.js";
import { rulesFor } from "./rules.js";

function farRouter(near: RouterInterface, link: Link): RouterInterface {
  return link.ends.filter(isOnRouter).filter((end) => end !== near)[0];
}

function fibersOf(node: RouterNode, router: BgpRouter): FiberConfig[] {
  return interfacesOf(node).flatMap((near) => {
    const { wavelengths } = linkSettingsOf(near);
    if (wavelengths === undefined || near.link === undefined) return [];
    const far = farRouter(near, near.link);
    return [
      {
        name: far.node.name,
        as: asOf(far.node),
        endpoint: endpointTo(router, near, far),
        wavelengths: [...new Set(wavelengths)],
      },
    ];
  });
}

function endsOf({ network, lit }: BgpPlan, node: RouterNode, router: BgpRouter): LightpathEnd[] {
  return interfacesOf(node).flatMap((near): LightpathEnd[] => {
    const { link } = near;
    if (!linkSettingsOf(near).lightpath || link === undefined) return [];
    const far = farRouter(near, link).node;
    const end = { port: router.host.interfaces[near.index], policy: rulesFor(node, far.name, true) };
    if (link.ends[0] !== near) return [end];
    const setLit = darken(network, link);
    const light = (wavelength: number | undefined): void => {
      lit.set(link.name, wavelength ?? null);
      setLit(wavelength !== undefined);
    };
    light(undefined);
    return [{ ...end, head: { target: far.id, light } }];
  });
}

export function addLightpaths(plan: BgpPlan): void {
  const virtualAses = anonymousAsNumbers(new Set([...plan.routers.keys()].map(asOf)));
  for (const [node, router] of plan.routers) {
    const [fibers, ends] = [fibersOf(node, router), endsOf(plan, node, router)];
    const { crossConnect } = settingsOf(node);
    if (fibers.length > 0)
      new Arbiter(router, { fibers, ends, virtualAs: crossConnect ? virtualAses.next().value : undefined });
    else if (ends.length > 0 || crossConnect) {
      const cause = "has no fiber for its lightpaths; give one of its links bgp: { wavelengths: [1, 2] }";
      throw plan.network.origin.error(["nodes", node.name], cause);
    }
  }
}
