// One router's OSPF: takes its packets, ties its parts together, and serves the node's other protocols.
import { formatIpv4, ipv4Mask, type Prefix } from "../../wire/address.js";
import { MalformedError } from "../../wire/bytes.js";
import { type IpPacket, IpProtocol } from "../../wire/ip.js";
import { type LsaKey, LsaType } from "../../wire/ospf/lsa.js";
import { type OspfPacket, parseOspf } from "../../wire/ospf/packet.js";
import { Alarm } from "../alarm.js";
import { after, type ControlHost, type Domain, type FibName, MILLISECOND, SECOND } from "../host.js";
import type { Igp, IgpRoute, StarAttachment, TeLink } from "../igp.js";
import { advertise, advertiseTe, routerLsaKey } from "./advertise.js";
import type { OspfConfig } from "./config.js";
import { Externals, FROM_BGP_TAG } from "./externals.js";
import { Flooding } from "./flooding.js";
import type { Instance } from "./instance.js";
import { OspfInterface } from "./interface.js";
import { Lsdb } from "./lsdb.js";
import { mismatchesOf, mtuMismatch } from "./mismatch.js";
import { Originator } from "./originator.js";
import { matchValue, prefixKey } from "./prefix-table.js";
import { Routing } from "./routing.js";
import { readTeDatabase, type TeDatabase } from "./te-database.js";

/** The first LSAs wait this long at most for the first adjacencies, since a second instance costs MinLSInterval. */
const STARTUP_WAIT = SECOND;
/** Changes this close together count as one. */
const LINK_BURST = MILLISECOND;
const TE_BURST = 10 * MILLISECOND;

export class OspfRouter implements Igp, Instance {
  readonly lsdb: Lsdb;
  readonly flooding: Flooding;
  readonly originator: Originator;
  readonly externals: Externals;
  readonly routing: Routing;
  readonly interfaces: readonly OspfInterface[];
  readonly stars: readonly StarAttachment[];
  private readonly advertising: Alarm;
  private readonly teNotice: Alarm;
  private readonly teListeners: (() => void)[] = [];
  private cachedTe: TeDatabase | undefined;
  private starting = true;

  /** It starts at the host's next instant. */
  constructor(
    readonly host: ControlHost,
    readonly config: OspfConfig,
  ) {
    const random = host.random("ospf");
    this.lsdb = new Lsdb(host);
    this.flooding = new Flooding(this);
    this.originator = new Originator(this);
    this.externals = new Externals(this);
    this.routing = new Routing(this);
    this.interfaces = host.interfaces.map(
      (port) => new OspfInterface(this, port, config.interfaces[port.index], random),
    );
    this.stars = config.interfaces.flatMap(({ edges }, index) => (edges ? [{ interface: index, edges }] : []));
    this.advertising = new Alarm(host, () => this.advertise());
    this.teNotice = new Alarm(host, () => {
      for (const listener of this.teListeners) listener();
    });
    host.onPacket(IpProtocol.ospf, (packet, from) => this.receive(packet, this.interfaces[from.index]));
    host.onInterfaceChange((port) => this.interfaces[port.index].update());
    host.onCapacityChange(() => this.advertising.within(LINK_BURST));
    for (const via of this.interfaces) via.update();
    after(host, STARTUP_WAIT, () => {
      this.starting = false;
      this.advertise();
    });
  }

  teLinks(): readonly TeLink[] {
    return this.te.links;
  }

  borderRouters(): readonly number[] {
    return this.te.borderRouters;
  }

  routerOf(address: number): number | undefined {
    return matchValue(this.te.owners, address);
  }

  domainOf(address: number): Domain {
    if (this.config.model === "peer") return this.routing.domainOf(address);
    // An overlay's LSAs carry no domain, but a router that is known only as the far end of a TE link is in the other.
    const router = this.routerOf(address);
    if (router === undefined) return "P";
    const inOurDomain = this.lsdb.find(routerLsaKey(router)) !== undefined;
    return inOurDomain === (this.host.domain === "T") ? "T" : "P";
  }

  lookup(fib: FibName, address: number): IgpRoute | undefined {
    return this.routing.lookup(fib, address);
  }

  routes(fib: FibName): IgpRoute[] {
    return this.routing.routes(fib);
  }

  redistribute({ address, length }: Prefix, from: "bgp" | "other" | undefined): void {
    if (typeof address !== "number") return;
    const tag = from && (from === "bgp" ? FROM_BGP_TAG : 0);
    if (this.externals.set(prefixKey(address, ipv4Mask(length)), tag)) this.routing.schedule();
  }

  onRoutesChange(listener: () => void): void {
    this.routing.listeners.push(listener);
  }

  onTeChange(listener: () => void): void {
    this.teListeners.push(listener);
  }

  capacity(interfaceIndex: number): number {
    return this.interfaces[interfaceIndex].capacity;
  }

  setUnreserved(interfaceIndex: number, unreserved: readonly number[], direction: "out" | "in" = "out"): void {
    const via = this.interfaces[interfaceIndex];
    via.left[direction] = [...unreserved];
    if (via.config.uni !== undefined) this.teChanged();
    if (!this.starting) advertiseTe(this, via);
  }

  linksChanged(): void {
    this.flooding.neighborsChanged();
    this.advertising.within(LINK_BURST);
    this.routing.schedule();
    this.teChanged();
  }

  lsaChanged({ type }: LsaKey): void {
    if (type < LsaType.linkOpaque) this.routing.schedule();
    if (type === LsaType.router || type === LsaType.areaOpaque) this.teChanged();
  }

  private get te(): TeDatabase {
    this.cachedTe ??= readTeDatabase(this);
    return this.cachedTe;
  }

  private teChanged(): void {
    this.cachedTe = undefined;
    if (this.teListeners.length > 0) this.teNotice.within(TE_BURST);
  }

  private advertise(): void {
    this.starting &&= !this.interfaces.every((via) => via.settled);
    if (!this.starting) advertise(this);
  }

  private receive({ source, payload }: IpPacket, via: OspfInterface): void {
    if (typeof source !== "number") return;
    const warn = (text: string): void =>
      this.host.warn(`${this.host.name}'s OSPF neighbor ${formatIpv4(source)} on ${via.port.name} ${text}`);
    if (via.config.wary) warn("gets no answer; give the link `ospf: true`, or `ospf: false` to leave it so");
    if (!via.active) return;
    let packet: OspfPacket;
    try {
      packet = parseOspf(payload);
    } catch (error) {
      if (!(error instanceof MalformedError)) throw error;
      this.host.count("ospf", "malformed.packet");
      return;
    }
    if (!packet.checksumValid) {
      this.host.count("ospf", "malformed.checksum");
      return;
    }
    const { body } = packet;
    // We could take a neighbor with a smaller MTU, but it will not take us. An MTU of 0 asks for no check.
    const smaller = body.type === "database-description" && body.mtu > 0 && body.mtu < via.port.mtu;
    if (smaller) warn(mtuMismatch(body.mtu, via.port.mtu));
    const mismatches = mismatchesOf(this, via, packet, source);
    via.mismatched ||= smaller || mismatches.length > 0;
    for (const { text } of mismatches) warn(text);
    this.host.count(
      "ospf",
      mismatches.length > 0 ? `discarded.${mismatches[0].cause}` : this.dispatch(packet, source, via),
    );
  }

  /** The result names a counter. */
  private dispatch({ routerId, body }: OspfPacket, source: number, via: OspfInterface): string {
    const neighbor = via.neighbors.get(routerId);
    if (body.type === "hello") via.helloReceived(routerId, source, body);
    else if (neighbor === undefined) return "discarded.unknown-neighbor";
    else if (body.type === "database-description") neighbor.descriptionReceived(body);
    else if (!neighbor.floods) return "discarded.not-adjacent";
    else if (body.type === "link-state-request") neighbor.requestReceived(body.keys);
    else if (body.type === "link-state-update") this.flooding.updateReceived(neighbor, body.lsas);
    else this.flooding.ackReceived(neighbor, body.headers);
    return `received.${body.type}`;
  }
}
