// The optical layer of a scenario: each AS at the ends of its spans is a domain that runs OBGP or OBGP+.
import { type ControlChannel, ObgpDomain } from "../../control/obgp/domain.js";
import type { BorderConfig, SpanConfig } from "../../control/obgp/resources.js";
import type { Crossing } from "../../control/obgp/signaling.js";
import { tcpOf } from "../../control/tcp/stack.js";
import { asOf, ipv4AddressOf } from "../../network/control/host.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import type { Network } from "../../network/network.js";
import { farEnd, type Interface, type Link, type RouterNode } from "../../network/nodes.js";
import { type Availability, Spectrum } from "../../paths/spectrum.js";
import { BGP_PORT } from "../../wire/bgp/framing.js";
import type { OpticalSpec, SpanSpec } from "./schema.js";

const MAX_OXCS_OF_DOMAIN = 64;

/** The way out of an OXC along a span, as the end of the span's control channel. */
type SpanEnd = Interface;

export interface Site {
  oxcs: RouterNode[];
  /** In the order of the domain's configuration. */
  spans: SpanEnd[];
  borders: SpanEnd[];
  domain: ObgpDomain;
}

const routerAt = (end: SpanEnd): RouterNode => end.node as RouterNode;
const across = (end: SpanEnd): SpanEnd => farEnd(end) as SpanEnd;
const isBorder = (end: SpanEnd): boolean => asOf(routerAt(end)) !== asOf(routerAt(across(end)));

export class OpticalLayer {
  private readonly spectrum: Spectrum;
  private readonly sites = new Map<number, Site>();

  /** `channels` are the spans' control channels, still down. `tails` are the OXCs to advertise. */
  constructor(
    private readonly network: Network,
    private readonly spec: OpticalSpec,
    channels: readonly Link[],
    tails: readonly RouterNode[],
  ) {
    const fibers = Math.max(1, ...[...spec.spans.values()].map((span) => span.fibers ?? spec.fibers));
    this.spectrum = new Spectrum(spec.wavelengths, fibers);
    const ends = channels.flatMap((channel) => channel.ends);
    for (const as of new Set(ends.map((end) => asOf(routerAt(end))))) {
      const own = ends.filter((end) => asOf(routerAt(end)) === as);
      this.sites.set(as, this.openSite(as, own, tails));
    }
  }

  /** Undefined for a router that is on no span. */
  siteOf(router: RouterNode): Site | undefined {
    const site = this.sites.get(asOf(router));
    return site?.oxcs.includes(router) ? site : undefined;
  }

  /** The spans that a lightpath holds, from its source on. */
  trace(site: Site, crossing: Crossing | undefined): SpanEnd[] {
    if (crossing === undefined) return [];
    const { spans, exit } = crossing.segment;
    const inside = spans.map((span) => site.spans[span]);
    if (exit.border === undefined) return inside;
    const next = this.sites.get(exit.border.neighborAs) as Site;
    return [...inside, site.borders[exit.index], ...this.trace(next, next.domain.signaling.crossing(crossing.id))];
  }

  private openSite(as: number, ends: SpanEnd[], tails: readonly RouterNode[]): Site {
    const { network, spectrum } = this;
    const oxcs = [...new Set(ends.map(routerAt))];
    if (oxcs.length > MAX_OXCS_OF_DOMAIN) {
      throw network.origin.error(
        ["optical", "spans"],
        `AS ${as} has more OXCs than the limit of ${MAX_OXCS_OF_DOMAIN}`,
      );
    }
    const borders = ends.filter(isBorder);
    const spans = ends.filter((end) => !isBorder(end));
    const config = {
      as,
      oxcCount: oxcs.length,
      spans: spans.map((end) => this.spanConfig(end, oxcs)),
      borders: borders.map((end) => this.borderConfig(end, oxcs)),
      destinations: oxcs.flatMap((router, oxc) => (tails.includes(router) ? { id: router.id, oxc } : [])),
    };
    const channels = borders.map((end) => this.controlChannel(end));
    const domain = new ObgpDomain({ ...this.spec, spectrum }, config, channels);
    for (const router of oxcs) {
      network.onInterfaceChange(router, (changed) => {
        if (borders.includes(changed)) domain.setBorderUp(borders.indexOf(changed), changed.up);
        if (spans.includes(changed)) domain.setSpanUp(spans.indexOf(changed), changed.up);
      });
      controlPlaneOf(network).addSection(router, "wavelengths", () =>
        ends
          .filter((end) => end.node === router)
          .map((end) => {
            const { mesh, exits } = domain.speaker.resources;
            const free = isBorder(end) ? exits[borders.indexOf(end)].free : mesh.free(spans.indexOf(end));
            return {
              span: end.name,
              to: across(end).node.name,
              freeFibers: spectrum.counts(end.up ? free : spectrum.none).join(" "),
            };
          }),
      );
    }
    return { oxcs, spans, borders, domain };
  }

  private spanOf(end: SpanEnd): SpanSpec {
    return this.spec.spans.get(end.name) as SpanSpec;
  }

  private installed(end: SpanEnd): Availability {
    const { fibers = this.spec.fibers, only } = this.spanOf(end);
    return this.spectrum.of((wavelength) => (only === undefined || only.includes(wavelength + 1) ? fibers : 0));
  }

  private spanConfig(end: SpanEnd, oxcs: RouterNode[]): SpanConfig {
    return {
      from: oxcs.indexOf(routerAt(end)),
      to: oxcs.indexOf(routerAt(across(end))),
      installed: this.installed(end),
    };
  }

  private borderConfig(end: SpanEnd, oxcs: RouterNode[]): BorderConfig {
    const neighbor = routerAt(across(end));
    return {
      oxc: oxcs.indexOf(routerAt(end)),
      neighborAs: asOf(neighbor),
      neighborId: neighbor.id,
      installed: this.installed(end),
      localPreference: this.spanOf(end).localPreference.get(end.node.name),
    };
  }

  private controlChannel(end: SpanEnd): ControlChannel {
    const host = controlPlaneOf(this.network).hostOf(routerAt(end));
    const path = { local: ipv4AddressOf(end), remote: ipv4AddressOf(across(end)), via: host.interfaces[end.index] };
    const count = (counter: string, amount?: number): void => host.count(this.spec.protocol, counter, amount);
    const { connect, listen } = tcpOf(host).transport(path, BGP_PORT);
    return {
      host: { clock: host, random: host.random(`obgp ${end.name}`), count },
      localId: host.routerId,
      transport: path.local < path.remote ? { connect } : { listen },
    };
  }
}
