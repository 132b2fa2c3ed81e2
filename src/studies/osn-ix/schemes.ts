// The five ways to route a call from one provider to the other. They differ only in who sees what.
import { chooseCore } from "../../paths/cspf.js";
import type { Link, Network, Provider } from "./network.js";
import type { Occupancy } from "./occupancy.js";
import { EXIT, type PathCount, Segment } from "./segment.js";

export const SCHEMES = ["per-domain", "source-view", "destination-view", "osn-ix", "global"] as const;
export type Scheme = (typeof SCHEMES)[number];

/** The call's paths, or undefined if it is blocked. It takes no slots. */
export type Router = (source: number, destination: number) => Link[][] | undefined;

export interface Setting {
  network: Network;
  occupancy: Occupancy;
  count: PathCount;
}

/** Both providers' name for the cores. */
const VIRTUAL_BORDER = -3;

function segment({ network, count }: Setting, links: Link[], entries?: number[], exits?: number[]): Segment {
  const routers = network.providers.flatMap((provider) => provider.routers);
  // A diverse pair shares no edge and no core.
  return new Segment({
    links,
    entries,
    exits,
    exclusive: (node) => count === 2 && node >= 0 && !routers.includes(node),
  });
}

/** Calls inside a provider keep off the star, whatever the scheme. */
export function intraRouter(setting: Setting, provider: Provider): Router {
  return inOneView(setting, segment(setting, provider.links));
}

export function interRouter(scheme: Scheme, setting: Setting, head: Provider, tail: Provider): Router {
  const star = [...head.uplinks, ...tail.downlinks].flat();
  const toHeadEdge = (): Segment => segment(setting, head.links, [], head.edges);
  const fromTailEdge = (): Segment => segment(setting, tail.links, tail.edges);
  switch (scheme) {
    case "per-domain":
      return inTurn(setting, [toHeadEdge(), segment(setting, star, head.edges, tail.edges), fromTailEdge()]);
    case "source-view":
      return inTurn(setting, [segment(setting, [...head.links, ...star], [], tail.edges), fromTailEdge()]);
    case "destination-view":
      return inTurn(setting, [toHeadEdge(), segment(setting, [...star, ...tail.links], head.edges)]);
    case "osn-ix":
      return throughVirtualBorder(setting, head, tail);
    case "global":
      return inOneView(setting, segment(setting, [...head.links, ...star, ...tail.links]));
  }
}

function inOneView({ occupancy, count }: Setting, view: Segment): Router {
  return (source, destination) => view.search(source, destination, count, occupancy.cost);
}

/** Each segment starts where the one before it chose to end, and there is no way back. */
function inTurn({ occupancy: { cost }, count }: Setting, [first, ...others]: Segment[]): Router {
  return (source, destination) => {
    let paths = first.search(source, EXIT, count, cost);
    for (const next of others) paths = next.extend(paths, next === others.at(-1) ? destination : EXIT, cost);
    return paths;
  };
}

/** Each provider routes to or from the v-ASBR over bundled links, and the two edges then agree on a core. */
function throughVirtualBorder(setting: Setting, head: Provider, tail: Provider): Router {
  const { occupancy, count } = setting;
  const up = head.uplinks.map(([part]) => ({ id: occupancy.bundleId(part), from: part.from, to: VIRTUAL_BORDER }));
  const down = tail.downlinks.map(([part]) => ({ id: occupancy.bundleId(part), from: VIRTUAL_BORDER, to: part.to }));
  const headView = segment(setting, [...head.links, ...up]);
  const tailView = segment(setting, [...tail.links, ...down]);
  return (source, destination) => {
    const heads = headView.search(source, VIRTUAL_BORDER, count, occupancy.cost);
    const tails = heads && tailView.search(VIRTUAL_BORDER, destination, count, occupancy.cost);
    if (heads === undefined || tails === undefined) return undefined;
    let workingCore: number | undefined;
    for (const [index, path] of heads.entries()) {
      const uplinks = head.uplinks[up.indexOf(path.pop() as Link)];
      const downlinks = tail.downlinks[down.indexOf(tails[index].shift() as Link)];
      const offer = uplinks.map(({ id }, core) => (core === workingCore ? 0 : occupancy.free[id]));
      const room = downlinks.map(({ id }) => occupancy.free[id]);
      workingCore = chooseCore(offer, room, 1);
      if (workingCore === undefined) return undefined;
      path.push(uplinks[workingCore], downlinks[workingCore], ...tails[index]);
    }
    return heads;
  };
}
