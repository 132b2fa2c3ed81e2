// Signaled tunnels between routers: MPLS LSPs, TDM circuits, forwarding adjacencies and a star's slots.
import { TIMESLOT_RATE } from "../../control/ospf/advertise.js";
import type { Release } from "../../control/rsvp/lsp.js";
import type { Tunnel } from "../../control/rsvp/tunnel.js";
import { didYouMean } from "../../document/near-miss.js";
import { asOf, ipv4AddressOf } from "../../network/control/host.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { addressHop, type RouteHop } from "../../wire/rsvp/route.js";
import { photonicStars } from "../star/star.js";
import { trafficKeys } from "../traffic/schema.js";
import { openHead } from "../tunnels/head.js";
import { asAdjacency } from "./adjacency.js";
import { headHop } from "./data-plane.js";
import type { MplsTunnel, RouterTunnel, SlotsTunnel } from "./schema.js";
import { checkSession, runSession, type Session } from "./session.js";

type RouterSession = Session & { head: RouterNode; tail: RouterNode };

/** Checks a tunnel, signals it from its `start`, and returns what removes it. */
export function addRouterTunnel(network: Network, name: string, spec: RouterTunnel): Release {
  const [head, tail] = (["from", "to"] as const).map((end) =>
    network.node(spec[end], ["tunnels", name, end], "router"),
  );
  const session: RouterSession = {
    ...{ name, head, tail, start: spec.start, stop: spec.stop },
    request: {
      ...("timeslots" in spec
        ? { kind: "tdm", bandwidth: spec.timeslots * TIMESLOT_RATE }
        : { kind: spec.type, bandwidth: spec.bandwidth }),
      route: "path" in spec && spec.path ? explicitRoute(network, name, [head, tail], spec.path) : undefined,
      protect: "protect" in spec && spec.protect,
    },
  };
  if (session.request.route && session.request.protect) {
    throw network.origin.error(["tunnels", name, "protect"], "chooses both paths itself; remove `path` or `protect`");
  }
  checkSession(network, session);
  if (spec.type === "mpls") return addLsp(network, session, spec);
  if (spec.type === "slots") return addSlots(network, session, spec);
  const offTdm = [head, tail].find(({ interfaces }) => !interfaces.some(({ kind }) => kind === "ipcc"));
  if (offTdm)
    throw network.origin.error(["tunnels", name], `${offTdm.name} has no T link; add one with \`kind: ipcc\``);
  return runSession(network, spec.type === "tdm" ? session : asAdjacency(network, session));
}

function explicitRoute(
  network: Network,
  name: string,
  [head, tail]: RouterNode[],
  path: NonNullable<MplsTunnel["path"]>,
): RouteHop[] {
  const place = ["tunnels", name, "path"];
  const hops = path.map(({ node, loose }, index) => ({
    router: network.node(node, [...place, index], "router"),
    loose,
  }));
  if (hops[0].router !== head) hops.unshift({ router: head, loose: false });
  if (hops.at(-1)?.router !== tail) hops.push({ router: tail, loose: true });
  if (new Set(hops.map(({ router }) => router)).size < hops.length) {
    throw network.origin.error(place, "passes a router twice; remove one");
  }
  return hops.slice(1).map(({ router, loose }, index) => {
    if (loose) return addressHop(router.id, true);
    const before = hops[index].router;
    const facing = before.interfaces.flatMap(({ segment }) => segment).find(({ node }) => node === router);
    if (facing === undefined) {
      throw network.origin.error(
        place,
        `${before.name} has no link to ${router.name}; write { loose: ${router.name} }`,
      );
    }
    // A router knows its neighbor in another AS only by the address on their link.
    return addressHop(asOf(before) === asOf(router) ? router.id : ipv4AddressOf(facing));
  });
}

function addLsp(network: Network, session: RouterSession, spec: MplsTunnel): Release {
  const { name, head, tail, request } = session;
  const { setupPriority, holdPriority = setupPriority } = spec;
  if (holdPriority > setupPriority) {
    throw network.origin.error(
      ["tunnels", name, "holdPriority"],
      `must be ${setupPriority} or less, as high as \`setupPriority\``,
    );
  }
  const tdmNode = [head, tail].find((router) => router.spec.domain === "T");
  if (tdmNode) throw network.origin.error(["tunnels", name], `${tdmNode.name} is a T node; use \`type: tdm\``);
  const entrance = openHead(network, name, head, spec.prefixes);
  const onChange = ({ lsps: [active] }: Tunnel): void => entrance.lead(active && headHop(head, active.crossConnect));
  const reoptimize = spec.path || spec.protect ? undefined : spec.reoptimize;
  if (spec.bandwidth > 0) {
    const riding = [...trafficKeys.ofScenario(network).traffic].filter(
      ([, flow]) => "tunnel" in flow && flow.tunnel === name,
    );
    favor(
      network,
      [...photonicStars(network).keys()],
      riding.map(([flow]) => flow),
    );
  }
  const remove = runSession(network, {
    ...session,
    request: { ...request, setupPriority, holdPriority, reoptimize, onChange },
  });
  return () => {
    remove();
    entrance.close();
  };
}

function addSlots(network: Network, session: RouterSession, spec: SlotsTunnel): Release {
  const { name, head, tail, request } = session;
  const { origin, scenario } = network;
  const facing = head.interfaces
    .flatMap((at) => (at.kind === "star" ? at.segment : []))
    .find(({ node }) => node === tail);
  if (facing === undefined || !photonicStars(network).get(facing.name)?.reservations.cores.length) {
    throw origin.error(
      ["tunnels", name],
      `${head.name} and ${tail.name} must be edges of one star whose cores switch slots`,
    );
  }
  const unknown = spec.traffic.find((flow) => !scenario.traffic.has(flow));
  if (unknown !== undefined) {
    throw origin.error(
      ["tunnels", name, "traffic"],
      `there is no traffic "${unknown}"; ${didYouMean(unknown, scenario.traffic.keys())}`,
    );
  }
  favor(network, [facing.name], spec.traffic);
  return runSession(network, { ...session, request: { ...request, route: [addressHop(ipv4AddressOf(facing))] } });
}

/** Has the stars' reserved slots serve these flows first. */
function favor(network: Network, stars: readonly string[], flows: readonly string[]): void {
  // By then every feature has added its flows.
  network.plane.whenPartitioned(() => {
    for (const meter of flows.flatMap((flow) => network.flows.get(flow) ?? [])) {
      for (const star of stars) photonicStars(network).get(star)?.engine.favor(meter.id);
    }
  });
}
