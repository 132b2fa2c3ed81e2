// The optical layer of a scenario: the routers of one AS that its spans join are a domain, which runs OBGP or OBGP+.
import { anonymousAsNumbers } from "../../control/bgp/anonymous.js";
import { type ControlChannel, ObgpDomain } from "../../control/obgp/domain.js";
import type { BorderConfig, DomainConfig } from "../../control/obgp/resources.js";
import type { Crossing } from "../../control/obgp/signaling.js";
import { tcpOf } from "../../control/tcp/stack.js";
import { asOf } from "../../network/control/host.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import type { Network } from "../../network/network.js";
import type { Link, RouterNode } from "../../network/nodes.js";
import { DisjointSets } from "../../network/segments.js";
import { type Availability, Spectrum } from "../../paths/spectrum.js";
import { seededRandom } from "../../random.js";
import { BGP_PORT } from "../../wire/bgp/framing.js";
import { settingsOf } from "../bgp/plan.js";
import type { LightpathPlan } from "./plans.js";
import { type OpticalSpec, opticalKeys } from "./schema.js";
import { across, channelOf, routerAt, type Span, type SpanEnd } from "./spans.js";

const MAX_OXCS_OF_DOMAIN = 64;
/** 240.0.0.0, which is no router's address. */
const FIRST_ALIAS = 0xf000_0000;

type Destination = Omit<DomainConfig["destinations"][number], "oxc">;

export interface Site {
  /** By router: where light comes in, and where it leaves. They differ in a router that cannot pass light on. */
  oxcs: Map<RouterNode, { entry: number; exit: number }>;
  /** In the order of the domain's configuration. */
  spans: SpanEnd[];
  borders: SpanEnd[];
  domain: ObgpDomain;
}

const isBorder = (end: SpanEnd): boolean => asOf(routerAt(end)) !== asOf(routerAt(across(end)));

/** Each router's domain, by its AS. Further parts of an AS get private numbers, so that light can pass between them. */
function numberDomains(ends: SpanEnd[]): Map<RouterNode, number> {
  const parts = new DisjointSets<RouterNode>();
  for (const end of ends) if (!isBorder(end)) parts.join(routerAt(end), routerAt(across(end)));
  const unclaimed = new Set(ends.map(routerAt).map(asOf));
  const spare = anonymousAsNumbers(new Set(unclaimed));
  const numbers = new Map<RouterNode, number>();
  for (const router of ends.map(routerAt)) {
    const root = parts.rootOf(router);
    const number = numbers.get(root) ?? (unclaimed.delete(asOf(root)) ? asOf(root) : spare.next().value);
    numbers.set(root, number).set(router, number);
  }
  return numbers;
}

export class OpticalLayer {
  readonly spectrum: Spectrum;
  private readonly spec: OpticalSpec;
  private readonly spans: Map<Link | undefined, Span>;
  private readonly numbers: Map<RouterNode, number>;
  private readonly destinations: Map<RouterNode, Destination[]>;
  private readonly sites = new Map<number, Site>();

  constructor(
    private readonly network: Network,
    spans: readonly Span[],
    plans: readonly LightpathPlan[],
  ) {
    this.spec = opticalKeys.ofScenario(network).optical;
    this.spans = new Map(spans.map((span) => [span.link, span]));
    const wavelengths = spans.map((span) => (span.light ? this.spec.wavelengths : Math.max(...span.wavelengths)));
    this.spectrum = new Spectrum(Math.max(...wavelengths), Math.max(...spans.map(({ fibers }) => fibers)));
    const ends = spans.flatMap(({ link }) => link.ends);
    this.numbers = numberDomains(ends);
    this.destinations = this.numberDestinations(plans);
    for (const number of new Set(this.numbers.values())) {
      const own = ends.filter((end) => this.numbers.get(routerAt(end)) === number);
      this.sites.set(number, this.openSite(number, own));
    }
    for (const { borders, domain } of this.sites.values()) {
      for (const [border, { up }] of borders.entries()) if (up) domain.setBorderUp(border, true);
    }
    for (const { light } of spans) light?.(true);
  }

  /** For a router that is on a span. */
  siteOf(router: RouterNode): Site {
    return this.sites.get(this.numbers.get(router) as number) as Site;
  }

  /** Under what a tail is advertised, in the order in which a head tries them. */
  destinationsAt(tail: RouterNode): Destination[] {
    return this.destinations.get(tail) ?? [];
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

  /**
   * A domain offers one path to a destination, which may lack the wavelength that a neighbor needs. OBGP-BR's leased
   * lightpaths must find any way that there is, so their tails are also advertised on each wavelength alone.
   */
  private numberDestinations(plans: readonly LightpathPlan[]): Map<RouterNode, Destination[]> {
    const destinations = new Map(plans.map(({ tail }): [RouterNode, Destination[]] => [tail, [{ id: tail.id }]]));
    let id = FIRST_ALIAS;
    for (const tail of new Set(plans.flatMap(({ tunnel, tail }) => (tunnel ? [] : tail)))) {
      const arriving = new Set(tail.interfaces.flatMap(({ link }) => this.spans.get(link)?.wavelengths ?? []));
      for (const wavelength of [...arriving].sort((a, b) => a - b))
        destinations.get(tail)?.push({ id: id++, only: wavelength - 1 });
    }
    return destinations;
  }

  private openSite(number: number, ends: SpanEnd[]): Site {
    const { network, spectrum, spec } = this;
    const layout = {
      oxcs: this.oxcsAt(ends),
      borders: ends.filter(isBorder),
      spans: ends.filter((end) => !isBorder(end)),
    };
    const { oxcs, borders, spans } = layout;
    const random =
      spec.assignment === "random" ? seededRandom(network.scenario.seed, `wavelengths ${number}`) : undefined;
    const channels = borders.map((end) => this.controlChannel(end));
    const domain = new ObgpDomain({ ...spec, spectrum, random }, this.configOf(number, layout), channels);
    for (const router of oxcs.keys()) {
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
    return { ...layout, domain };
  }

  /** A router under `optical.spans` is a cross-connect. One whose fibers are all links must say so. */
  private oxcsAt(ends: SpanEnd[]): Site["oxcs"] {
    const listed = new Set(ends.filter((end) => this.spanOf(end).light).map(routerAt));
    if (listed.size > MAX_OXCS_OF_DOMAIN) {
      const cause = `AS ${asOf(routerAt(ends[0]))} has more OXCs than the limit of ${MAX_OXCS_OF_DOMAIN}`;
      throw this.network.origin.error(["optical", "spans"], cause);
    }
    let count = 0;
    return new Map(
      [...new Set(ends.map(routerAt))].map((router) => {
        const entry = count++;
        return [router, { entry, exit: listed.has(router) || settingsOf(router).crossConnect ? entry : count++ }];
      }),
    );
  }

  private configOf(as: number, { oxcs, spans, borders }: Omit<Site, "domain">): DomainConfig {
    const oxcOf = (end: SpanEnd): { entry: number; exit: number } => oxcs.get(routerAt(end)) as never;
    const borderOf = (end: SpanEnd): BorderConfig => ({
      oxc: oxcOf(end).exit,
      entry: oxcOf(end).entry,
      neighborAs: this.numbers.get(routerAt(across(end))) as number,
      neighborId: routerAt(across(end)).id,
      installed: this.installed(end),
      localPreference: this.spanOf(end).localPreference.get(end.node.name),
    });
    return {
      as,
      oxcCount: Math.max(...[...oxcs.values()].map(({ exit }) => exit)) + 1,
      spans: spans.map((end) => ({
        from: oxcOf(end).exit,
        to: oxcOf(across(end)).entry,
        back: spans.indexOf(across(end)),
        installed: this.installed(end),
      })),
      borders: borders.map(borderOf),
      destinations: [...oxcs].flatMap(([router, { entry }]) =>
        this.destinationsAt(router).map((destination) => ({ ...destination, oxc: entry })),
      ),
    };
  }

  private spanOf(end: SpanEnd): Span {
    return this.spans.get(end.link) as Span;
  }

  private installed(end: SpanEnd): Availability {
    const { fibers, wavelengths } = this.spanOf(end);
    return this.spectrum.of((wavelength) => (wavelengths.includes(wavelength + 1) ? fibers : 0));
  }

  private controlChannel(end: SpanEnd): ControlChannel {
    const host = controlPlaneOf(this.network).hostOf(routerAt(end));
    const path = channelOf(this.network, end);
    const count = (counter: string, amount?: number): void => host.count(this.spec.protocol, counter, amount);
    const { connect, listen } = tcpOf(host).transport(path, BGP_PORT);
    return {
      host: { clock: host, random: host.random(`obgp ${end.name}`), count },
      localId: host.routerId,
      transport: path.local < path.remote ? { connect } : { listen },
    };
  }
}
