// One interface: its hellos and its neighbors.
//
// A link is point-to-point, and a LAN has designated routers. On a star, the edges of one AS greet each other by unicast. The
// one with the highest router ID is the speaker: the others are adjacent only to it, and it originates the v-ASBR's router LSA.
import type { Random } from "../../random.js";
import { ipv4Mask } from "../../wire/address.js";
import { IPV4_HEADER_BYTES, IpProtocol } from "../../wire/ip.js";
import { Options } from "../../wire/ospf/lsa.js";
import { ALL_SPF_ROUTERS, emitOspf, type Hello, OSPF_HEADER_BYTES, type OspfBody } from "../../wire/ospf/packet.js";
import { Alarm } from "../alarm.js";
import { type ControlInterface, SECOND } from "../host.js";
import { PRIORITIES, type StarEdge } from "../igp.js";
import type { InterfaceConfig } from "./config.js";
import { NO_ROLES, sameRoles } from "./election.js";
import type { Instance } from "./instance.js";
import { LAN_PRIORITY, Lan } from "./lan.js";
import { Neighbor } from "./neighbor.js";

const HELLO_FIXED_BYTES = 20;
const ROUTER_ID_BYTES = 4;
const INTERNETWORK_CONTROL = 0xc0;
/** Hellos go up to this much early. On the dot, the last one of a dead interval would always come just too late. */
const HELLO_JITTER = 0.1;

export class OspfInterface {
  /** By router ID. */
  readonly neighbors = new Map<number, Neighbor>();
  readonly lan: Lan | undefined;
  wasAdjacent = false;
  /** Whether a neighbor's settings were found to differ from ours. */
  mismatched = false;
  /** By priority, once RSVP has spoken. `in` is the v-ASBR's direction of a bundled link. */
  readonly left: Partial<Record<"out" | "in", readonly number[]>> = {};
  /** On a star: the router ID of the v-ASBR, and the other edges of our AS. */
  readonly virtualBorder: number | undefined;
  private readonly siblings: readonly StarEdge[];
  private readonly hellos: Alarm;

  constructor(
    private readonly instance: Instance,
    readonly port: ControlInterface,
    readonly config: InterfaceConfig,
    private readonly random: Random,
  ) {
    const { host } = instance;
    const ours = config.edges?.filter((edge) => edge.as === host.as) ?? [];
    this.virtualBorder = ours[0]?.virtualBorder;
    this.siblings = ours.filter((edge) => edge.routerId !== host.routerId);
    this.lan = config.lan && new Lan(instance, this);
    this.hellos = new Alarm(host, () => this.greetAll());
  }

  get capacity(): number {
    return this.config.capacity ?? this.port.capacity;
  }

  unreserved(direction: "out" | "in"): readonly number[] {
    return this.left[direction] ?? Array(PRIORITIES).fill(this.capacity);
  }

  get active(): boolean {
    return this.port.up && !this.config.passive && this.config.uni === undefined;
  }

  /** The bytes left for an OSPF packet's body. */
  get room(): number {
    return this.port.mtu - IPV4_HEADER_BYTES - OSPF_HEADER_BYTES;
  }

  get fullNeighbors(): Neighbor[] {
    return [...this.neighbors.values()].filter((neighbor) => neighbor.state === "Full");
  }

  get speaker(): number {
    let highest = this.instance.host.routerId;
    for (const { twoWay, routerId } of this.neighbors.values()) if (twoWay) highest = Math.max(highest, routerId);
    return highest;
  }

  /** Whether every neighbor that can be expected has got as far as it will. */
  get settled(): boolean {
    const done = [...this.neighbors.values()].filter(({ state }) => state === "Full" || state === "2-Way");
    if (this.active && this.lan?.isBroadcast && this.lan.transit === undefined) return false;
    return !this.active || done.length >= (this.port.kind === "star" ? this.siblings.length : 1);
  }

  /** Follows the port up or down. */
  update(): void {
    if (this.active) this.hellos.within(0);
    else {
      this.hellos.cancel();
      for (const neighbor of this.neighbors.values()) neighbor.kill();
      this.neighbors.clear();
    }
    this.lan?.restart();
    this.instance.linksChanged();
  }

  newSequence(): number {
    return Math.floor(this.random() * 2 ** 31);
  }

  /** On a LAN, all but hellos go to each adjacent neighbor by unicast. */
  send(body: OspfBody, neighbor: number): void {
    const { host, config } = this.instance;
    const unicast = this.port.kind === "star" || (body.type !== "hello" && this.lan?.isBroadcast);
    host.count("ospf", `sent.${body.type}`);
    host.send(this.port, {
      source: this.port.address,
      destination: unicast ? neighbor : ALL_SPF_ROUTERS,
      protocol: IpProtocol.ospf,
      ttl: 1,
      tos: INTERNETWORK_CONTROL,
      payload: emitOspf(host.routerId, config.area, body),
    });
  }

  sendHello(neighbor: number): void {
    const { hello, dead } = this.instance.config.timers;
    const intervals = { helloInterval: hello / SECOND, deadInterval: dead / SECOND };
    const election = { priority: this.lan ? LAN_PRIORITY : 0, ...(this.lan?.roles ?? NO_ROLES) };
    const mask = ipv4Mask(this.port.prefixLength);
    const neighbors = [...this.neighbors.keys()];
    this.send({ type: "hello", mask, options: Options.external, ...intervals, ...election, neighbors }, neighbor);
  }

  helloReceived(routerId: number, source: number, hello: Hello): void {
    if (!this.expects(routerId)) {
      this.instance.host.count("ospf", "discarded.unknown-neighbor");
      return;
    }
    const known = this.neighbors.get(routerId);
    if (known !== undefined && known.address !== source) this.dropNeighbor(known);
    const neighbor = this.neighbors.get(routerId) ?? new Neighbor(this.instance, this, routerId, source);
    this.neighbors.set(routerId, neighbor);
    neighbor.helloReceived(hello);
  }

  dropNeighbor(neighbor: Neighbor): void {
    this.neighbors.delete(neighbor.routerId);
    neighbor.kill();
    this.reviewAdjacencies();
  }

  reviewAdjacencies(): void {
    if (this.lan !== undefined) {
      this.reviewLan(this.lan);
      return;
    }
    const { speaker } = this;
    const withAll = this.port.kind !== "star" || speaker === this.instance.host.routerId;
    for (const neighbor of this.neighbors.values()) neighbor.review(withAll || neighbor.routerId === speaker);
  }

  /** A hello at once saves the others a hello interval in learning of new roles. */
  private reviewLan(lan: Lan): void {
    const before = lan.roles;
    lan.review();
    if (!sameRoles(before, lan.roles)) this.hellos.within(0);
    for (const neighbor of this.neighbors.values()) neighbor.review(lan.isAdjacentTo(neighbor));
    this.instance.linksChanged();
  }

  private expects(routerId: number): boolean {
    if (this.neighbors.has(routerId)) return true;
    if (this.port.kind === "star") return this.siblings.some((edge) => edge.routerId === routerId);
    return this.neighbors.size < (this.lan ? Math.floor((this.room - HELLO_FIXED_BYTES) / ROUTER_ID_BYTES) : 1);
  }

  private greetAll(): void {
    if (this.port.kind !== "star") this.sendHello(ALL_SPF_ROUTERS);
    for (const { address } of this.siblings) this.sendHello(address);
    this.hellos.restart(Math.round(this.instance.config.timers.hello * (1 - HELLO_JITTER * this.random())));
  }
}
