// CSPF for an LSP, on what the node's own TE database holds.
import { Cspf } from "../../paths/cspf.js";
import { sum } from "../../sum.js";
import type { RouteHop } from "../../wire/rsvp/route.js";
import type { TeLink } from "../igp.js";
import { holds } from "./admission.js";
import { isBidirectional, LOWEST_PRIORITY, type Lsp } from "./lsp.js";
import type { Path } from "./messages.js";

export type Constraints = Pick<Path, "lsp" | "recorded" | "excluded" | "replaced">;

/** A link costs its TE metric, or the inverse of its free bandwidth. */
export const LINK_COSTS = ["metric", "residual"] as const;
export type LinkCost = (typeof LINK_COSTS)[number];

export interface TeRoute {
  readonly links: readonly TeLink[];
  readonly cost: number;
}

/** One state of the TE database, indexed. */
export class TeView {
  /** The v-ASBRs. */
  readonly virtualBorders = new Set<number>();
  private readonly edges = new Set<number>();
  private readonly owners = new Map<number, number>();
  private readonly byEnds = new Map<string, TeLink>();
  private readonly tdmLinks: TeLink[];
  private readonly packetLinks: TeLink[];

  constructor(
    readonly links: readonly TeLink[],
    private readonly linkCost: LinkCost,
  ) {
    for (const link of links) {
      const { from, to, localAddress, remoteAddress } = link;
      this.owners.set(from, from).set(to, to).set(localAddress, from).set(remoteAddress, to);
      this.byEnds.set(`${localAddress}/${remoteAddress}`, link);
      if (remoteAddress !== to) continue;
      this.virtualBorders.add(to);
      this.edges.add(from);
    }
    this.tdmLinks = links.filter(({ switching }) => switching === "tdm");
    this.packetLinks = links.filter((link) => link.switching === "packet" && this.reverse(link) !== undefined);
  }

  /** The router with exactly this router ID or interface address. */
  ownerOf(address: number): number | undefined {
    return this.owners.get(address);
  }

  /** The links that can switch the LSP. A packet link counts only if both of its ends advertise it. */
  linksFor({ kind }: Lsp): readonly TeLink[] {
    return kind === "tdm" ? this.tdmLinks : this.packetLinks;
  }

  /**
   * The cheapest route over the links that pass `usable` and the constraints. The first LSP of a diverse pair gets
   * the cheaper half of the cheapest pair, so that the cheapest route around it is the other half.
   */
  route(source: number, target: number, wanted: Constraints, usable: (link: TeLink) => boolean): TeRoute | undefined {
    const links = this.admissible(source, target, wanted).filter(usable);
    const paired = wanted.lsp.pair?.partner === 0;
    // An LSP that begins or ends at an edge can use that edge's bundled link twice, by two cores.
    if (paired) links.push(...links.filter((link) => this.isBundleOf(link, source) || this.isBundleOf(link, target)));
    const cspf = new Cspf(links, (node) => this.edges.has(node));
    cspf.cost.set(links.map((link) => this.costOf(link, wanted)));
    const paths = (paired ? cspf.search(source, target, 2) : undefined) ?? cspf.search(source, target, 1);
    const chosen = paths?.[0].map((index) => links[index]);
    return chosen && { links: chosen, cost: sum(chosen.map((link) => this.costOf(link, wanted))) };
  }

  /** What a route from an earlier state of the database costs in this one. */
  costNow({ links }: TeRoute, wanted: Constraints): number {
    const present = links.map(({ localAddress, remoteAddress }) => this.byEnds.get(`${localAddress}/${remoteAddress}`));
    return sum(present.map((link) => (link ? this.costOf(link, wanted) : Infinity)));
  }

  /** A link on which the LSP must preempt others counts as having 1 b/s, and so is a last resort. */
  private costOf(link: TeLink, wanted: Constraints): number {
    return this.linkCost === "metric" ? link.metric : 1 / Math.max(this.free(link, wanted, LOWEST_PRIORITY), 1);
  }

  /** With what the LSP that is being replaced holds there. */
  private free(link: TeLink, { lsp, replaced }: Constraints, priority = lsp.setupPriority): number {
    return link.unreserved[priority] + (replaced && this.isOn(link, addressesOf(replaced)) ? lsp.bandwidth : 0);
  }

  /** A record route has no hop for a v-ASBR: it goes from an edge to a node that is none of the edge's neighbors. */
  private isOn({ from, to, localAddress, remoteAddress }: TeLink, route: number[]): boolean {
    if (!this.virtualBorders.has(to))
      return route.includes(remoteAddress) || (this.virtualBorders.has(from) && route.includes(to));
    const at = route.findLastIndex((address) => this.ownerOf(address) === from);
    if (route.includes(localAddress)) return true;
    if (at < 0 || at === route.length - 1) return false;
    return !this.links.some((link) => link.from === from && link.to !== to && link.remoteAddress === route[at + 1]);
  }

  private admissible(source: number, target: number, wanted: Constraints): TeLink[] {
    const { lsp, recorded, excluded } = wanted;
    const addresses = new Set(addressesOf(excluded));
    const barred = new Set(addressesOf(recorded).map((address) => this.ownerOf(address)));
    for (const address of lsp.pair ? addresses : []) {
      if (this.edges.has(this.ownerOf(address) as number)) barred.add(this.ownerOf(address));
    }
    barred.delete(source);
    barred.delete(target);
    const hasRoom = (link: TeLink): boolean => holds(this.free(link, wanted), lsp.bandwidth);
    return this.linksFor(lsp).filter((link) => {
      if (barred.has(link.to) || addresses.has(link.localAddress) || addresses.has(link.remoteAddress)) return false;
      return hasRoom(link) && (!isBidirectional(lsp) || hasRoom(this.reverse(link) ?? link));
    });
  }

  private reverse({ localAddress, remoteAddress }: TeLink): TeLink | undefined {
    return this.byEnds.get(`${remoteAddress}/${localAddress}`);
  }

  private isBundleOf({ from, to }: TeLink, edge: number): boolean {
    return (from === edge && this.virtualBorders.has(to)) || (to === edge && this.virtualBorders.has(from));
  }
}

export function addressesOf(hops: readonly RouteHop[]): number[] {
  return hops.flatMap((hop) => (hop.kind === "address" ? [hop.address] : []));
}
