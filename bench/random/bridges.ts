// Networks of bridges: PBB-TE backbones, and learning LANs.
import { times } from "./dice.js";
import { bps, type Draft, ns } from "./draft.js";
import { useOspf } from "./routers.js";
import { addFlow, addFlowsAmong, addressOf } from "./traffic.js";

/** A ring, so that each service has two ways. */
export function backbone(draft: Draft): void {
  const { dice } = draft;
  const [signaled, protect] = [dice.chance(0.15), dice.chance(0.4)];
  if (signaled) useOspf(draft);
  // Long enough for continuity checks to be missed.
  if (protect) draft.span = Math.max(draft.span, 40e6);
  const ring = draft.add("b", dice.integer(3, 7), { type: "bridge" });
  const services = dice.integer(1, 4);
  draft.scaleFor(2 * services);
  const fifo = dice.maybe(0.4, { priority: false });
  for (const [index, bridge] of ring.entries()) draft.link(bridge, ring[(index + 1) % ring.length], fifo);
  for (let service = 0; service < services; service++) {
    const [first, hops] = [dice.integer(0, ring.length - 1), dice.integer(1, ring.length - 1)];
    const around = (count: number, step: number): string[] =>
      times(count + 1, (hop) => ring[(first + step * hop + ring.length) % ring.length]);
    const path = around(hops, 1);
    const hosts = [path[0], path[hops]].map((bridge) => draft.addHost(bridge, service, fifo));
    const tagged = dice.chance(0.3);
    const protection = { path: around(ring.length - hops, -1), vid: 200 + service };
    draft.tunnels[`service${service}`] = {
      type: "pbb-te",
      isid: 5000 + service,
      attach: tagged ? hosts.map((node) => ({ node, cvid: 10 })) : hosts,
      ...(signaled
        ? { protect, start: ns(draft.start - 2e8) }
        : { working: { path, vid: 100 + service }, ...(protect && { protection, waitToRestore: "5ms" }) }),
      ...dice.maybe(0.5, { rate: bps(draft.rate * dice.pick([0.1, 0.2])), burst: dice.pick(["10kB", "128KiB"]) }),
      ...dice.maybe(0.4, { priority: dice.integer(1, 7) }),
    };
    for (const [from, to] of [hosts, hosts.toReversed(), ...(dice.chance(0.3) ? [hosts] : [])]) {
      addFlow(draft, from, addressOf(draft, to), tagged && dice.chance(0.9) ? { vlan: 10 } : {});
    }
  }
}

/** A tree of learning bridges, with either VLANs or a router to another subnet. */
export function lan(draft: Draft): void {
  const { dice } = draft;
  const bridges = draft.add("s", dice.integer(1, 5), { type: "bridge", learning: true });
  const stations = dice.integer(4, 10);
  draft.scaleFor(stations);
  for (const [index, bridge] of bridges.slice(1).entries()) draft.link(bridges[dice.integer(0, index)], bridge);
  if (dice.chance(0.4)) {
    for (const vlan of [10, 20]) {
      const hosts = times(stations >> 1, () => draft.addHost(dice.pick(bridges), vlan, { vlan }));
      addFlowsAmong(draft, hosts);
    }
    return;
  }
  times(stations, () => draft.addHost(dice.pick(bridges), 200));
  if (dice.chance(0.5)) {
    const [router] = draft.add("r", 1, { type: "router" });
    draft.link(router, dice.pick(bridges));
    draft.addHost(router);
  }
  addFlowsAmong(draft, draft.named("host"));
}
