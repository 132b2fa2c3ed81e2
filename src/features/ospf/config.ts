// What each node's OSPF is configured with.
import { MILLISECOND } from "../../control/host.js";
import { TIMESLOT_RATE } from "../../control/ospf/advertise.js";
import type { InterfaceConfig, OspfConfig } from "../../control/ospf/config.js";
import { asOf, type ControlNode, domainOf, ipv4AddressOf } from "../../network/control/host.js";
import type { Network } from "../../network/network.js";
import { type Interface, isOpen, type NetworkNode } from "../../network/nodes.js";
import { DEFAULT_TIMESLOTS, ospfKeys } from "./schema.js";

/** 198.19.0.1, in the half of RFC 2544's range that routers' own IDs leave free. */
const FIRST_VIRTUAL_BORDER = 0xc6130001;
const HELLOS_TO_DEAD = 4;
/** Our routers answer a new neighbor's hello at once, so a LAN of them alone need not wait a dead interval. */
const EMULATED_WAIT = 100 * MILLISECOND;

type Member = Interface & { node: ControlNode };
type StarEdges = NonNullable<InterfaceConfig["edges"]>;

const linkSettingsOf = ({ link }: Interface): ReturnType<typeof ospfKeys.ofLink> => (link ? ospfKeys.ofLink(link) : {});

export class Configurator {
  /** By router ID, the names of nodes and of v-ASBRs. */
  readonly names = new Map<number, string>();
  private readonly stars = new Map<Interface[], StarEdges>();
  private nextVirtualBorder = FIRST_VIRTUAL_BORDER;

  /** `speakers` are the nodes that run OSPF. */
  constructor(
    private readonly network: Network,
    private readonly speakers: ReadonlySet<NetworkNode>,
  ) {
    for (const node of network.nodes.values()) if (node.type !== "host") this.names.set(node.id, node.name);
  }

  configOf(node: ControlNode): OspfConfig {
    const { model, area, dead, ...timers } = ospfKeys.ofScenario(this.network).ospf;
    const leavesAs = (at: Interface): boolean =>
      at.kind !== "star" && at.segment.some((far) => far.node.type === "router" && asOf(far.node) !== asOf(node));
    return {
      area,
      model,
      timers: { ...timers, dead: dead ?? HELLOS_TO_DEAD * timers.hello },
      breakRules: (node.type === "router" ? ospfKeys.ofRouter(node).breakRules : undefined) ?? [],
      asBorder:
        node.interfaces.some(leavesAs) || (node.type === "router" && ospfKeys.ofRouter(node).ospf !== undefined),
      interfaces: node.interfaces.map((at) =>
        at.kind === "star" ? { edges: this.edgesOf(at) } : this.linkConfig(at as Member),
      ),
    };
  }

  private speakersOn({ segment }: Interface): Member[] {
    return segment.filter(
      (member): member is Member => this.speakers.has(member.node) && linkSettingsOf(member).ospf !== false,
    );
  }

  private linkConfig(at: Member): InterfaceConfig {
    const { model } = ospfKeys.ofScenario(this.network).ospf;
    const { ospf: wanted, timeslots = DEFAULT_TIMESLOTS } = linkSettingsOf(at);
    const capacity = at.kind === "ipcc" ? timeslots * TIMESLOT_RATE : undefined;
    if (wanted === false) return { capacity, passive: true };
    const ours = this.speakersOn(at).filter(({ node }) => asOf(node) === asOf(at.node));
    const outside = isOpen(at) && at.segment.some((member) => linkSettingsOf(member).ospf === true);
    if (outside) return { capacity, lan: ours.length > 1 ? "known" : "neighbor" };
    const wary = isOpen(at) && at.segment.every((member) => linkSettingsOf(member).ospf === undefined);
    if (ours.length > 2) return { capacity, lan: "known", wait: EMULATED_WAIT };
    const far = ours.find((member) => member !== at);
    if (far === undefined) return { capacity, passive: true, wary };
    const crossesOverlay = model === "overlay" && domainOf(far.node) !== domainOf(at.node);
    return { capacity, uni: crossesOverlay ? { routerId: far.node.id, address: ipv4AddressOf(far) } : undefined };
  }

  private edgesOf(at: Interface): StarEdges {
    let edges = this.stars.get(at.segment);
    if (edges === undefined) {
      const members = this.speakersOn(at);
      const systems = [...new Set(members.map(({ node }) => asOf(node)))];
      const borders = new Map(systems.map((as) => [as, this.newVirtualBorder(`${at.name} v-ASBR`)]));
      edges = members.map((edge) => ({
        routerId: edge.node.id,
        as: asOf(edge.node),
        address: ipv4AddressOf(edge),
        cost: edge.cost,
        virtualBorder: borders.get(asOf(edge.node)) as number,
      }));
      this.stars.set(at.segment, edges);
    }
    return edges;
  }

  private newVirtualBorder(name: string): number {
    while (this.names.has(this.nextVirtualBorder)) this.nextVirtualBorder++;
    this.names.set(this.nextVirtualBorder, name);
    return this.nextVirtualBorder;
  }
}
