import { hyphenated } from "../../engine/flows.js";
import type { Drop } from "../../engine/layout/core.js";

const ADVICE: Record<keyof typeof Drop, string> = {
  NoRoute:
    "No route matches there, or it is `drop`. Check `to` and the routes (--show NODE), or start once routing has settled.",
  TtlExpired: "Raise the flow's `ttl`, or mend the routes that form a loop (--trace-flow NAME).",
  BadChecksum: "Set `repairChecksums: true` on the replay.",
  Malformed: "A header is cut short, or its lengths disagree. Check the capture with `slotplane decode`.",
  IllegalClass:
    "The peer model forbids this type of packet between these domains. Check `domain`, `domains` and `types`.",
  QueueFull: "Lower the rates that share the way out of that node, or raise its `rate` or its queue.",
  LinkDown: "The node or its way on has failed. Restore it in `events`, or give the routing another path.",
  UnknownLabel: "Add the label to that router's `labels`, or start the flow once its tunnel is up.",
  UnknownEsp: "Add the B-DA and B-VID to that bridge's `esps`, or start the flow once its tunnel is up.",
  NotIp: "A router takes only IP and MPLS. Carry other frames over bridges.",
  TooBig: "Lower the flow's `frame`, or raise the `mtu` of the next link, with room for labels and tags.",
  NoNeighbor: "The next hop has not answered ARP or neighbor discovery. Check its address, and that it is up.",
  NotForUs: "The frames are for another station. Check `to`, or the addresses in the capture.",
  NoService:
    "No tunnel or VLAN takes the frames. Match the flow's `vlan` to the tunnel's `attach` or the link's `vlan`.",
  Policed: "Raise the tunnel's `rate` or its `burst`, which must hold a whole frame.",
  Filtered: "A rule drops them. Change that router's `rules`, or the flow's addresses and ports.",
  LinkLoss: "Lower the `loss` of the link out of that node.",
  PuntLimit: "The node's protocols take only so many packets a second. Lower the rate, or send to a host.",
  Outside: "They left by that port and did not come back. Check the device's links, routes and MTU, or lower the rate.",
  SlotLost: "A part of the star had failed. Restore it in `events`, or add another core.",
  SlotLate: "Slots miss their boundary at the core. Raise the star's `guard`, or lower its clocks' offset and drift.",
  Martian:
    "Routers pass on no multicast, broadcast, loopback or link-local address, and no broadcast frame. Use unicast addresses, or bridges.",
  BurstLost: "Bursts contend for one output. Lower the load on it, or use a core that schedules its slots.",
  EarlyDrop:
    "RED drops them. Lower the rates that share the link out of that node, or raise its `red.min` and `red.max`.",
};

/** What to change, by the reason as results spell it. */
export const ADVICE_BY_REASON: ReadonlyMap<string, string> = new Map(
  Object.entries(ADVICE).map(([name, advice]) => [hyphenated(name), advice]),
);
