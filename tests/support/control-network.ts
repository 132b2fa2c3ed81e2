// Control hosts joined in memory, without the engine: for quick tests of protocols. Packets cross as real IP bytes.
import { TimerQueue } from "../../src/control/clock.js";
import { SECOND } from "../../src/control/host.js";
import { DEFAULT_TIMERS } from "../../src/control/ospf/config.js";
import { OspfRouter } from "../../src/control/ospf/router.js";
import { seededRandom } from "../../src/random.js";
import { formatPrefix, networkOf, parseIpv4, prefixContains } from "../../src/wire/address.js";
import { emitIp, IpProtocol, parseIp } from "../../src/wire/ip.js";

const ROUTER_ALERT = 148;

class TestHost {
  interfaces = [];
  /** By FIB, then by prefix as text: the next hops from each source. */
  fibs = { G: new Map(), P: new Map(), T: new Map() };
  tdmPrefixes = new Set();
  /** By "protocol.counter". */
  counters = {};
  handlers = new Map();
  listeners = [];
  /** Set by `ControlNetwork.startOspf`. */
  ospf;

  constructor(network, name, { id, as = 64500, domain = "P", ospf = {} }) {
    Object.assign(this, { network, name, as, domain, ospfOptions: ospf });
    this.routerId = id === undefined ? parseIpv4("172.16.0.1") + network.hosts.size : parseIpv4(id);
  }

  now = () => this.network.clock.now();
  at = (time, action) => this.network.clock.at(time, action);
  random = (stream) => seededRandom(this.network.seed, `${this.name}/${stream}`);
  onPacket = (protocol, handler) => this.handlers.set(protocol, handler);
  onInterfaceChange = (listener) => this.listeners.push(listener);
  warnings = [];
  warn = (text) => this.warnings.push(text);
  capacityListeners = [];
  onCapacityChange = (listener) => this.capacityListeners.push(listener);
  send = (via, packet, neighbor = packet.destination) => this.network.carry(via, emitIp(packet), neighbor);

  count(protocol, counter, amount = 1) {
    this.counters[`${protocol}.${counter}`] = (this.counters[`${protocol}.${counter}`] ?? 0) + amount;
  }

  setRoute(source, fib, prefix, nextHops) {
    const key = formatPrefix(prefix);
    const route = { ...this.fibs[fib].get(key), [source]: nextHops.length > 0 ? nextHops : undefined };
    if (route.ospf || route.bgp) this.fibs[fib].set(key, route);
    else this.fibs[fib].delete(key);
  }

  setInTdmDomain(prefix, inTdm) {
    this.tdmPrefixes[inTdm ? "add" : "delete"](formatPrefix(prefix));
  }

  owns(address) {
    return address === this.routerId || this.interfaces.some((port) => port.address === address);
  }

  /** There is no classifier here: every packet goes by the G-FIB. */
  route(packet) {
    const address = packet.destination;
    const direct = this.interfaces.find((port) => prefixContains({ ...port, length: port.prefixLength }, address));
    if (direct?.up) return this.send(direct, packet);
    for (let length = 32; length >= 0; length--) {
      const route = this.fibs.G.get(formatPrefix(networkOf({ address, length })));
      const [hop] = route?.ospf ?? route?.bgp ?? [];
      if (hop) return this.send(this.interfaces[hop.interface], packet, hop.address);
    }
  }

  receive(bytes, port) {
    const packet = parseIp(bytes);
    const local = this.owns(packet.destination) || packet.destination >>> 8 === 0xe00000;
    if (local || packet.options?.[0] === ROUTER_ALERT) this.handlers.get(packet.protocol)?.(packet, port);
    else if (packet.ttl > 1) this.route({ ...packet, ttl: packet.ttl - 1 });
  }
}

export class ControlNetwork {
  clock = new TimerQueue();
  hosts = new Map();
  /** Links and stars by name: `{ name, ports, delay, cut }`. A port is a ControlInterface with its `host`. */
  links = new Map();
  /** Sees each IP packet's bytes and the port that sends it. Returns other bytes, or undefined to lose the packet. */
  tap = (bytes, _port) => bytes;

  constructor(public seed = 1) {}

  /** Options: id, as, domain, and `ospf` with parts of an OspfConfig. */
  addRouter(name, options = {}) {
    this.hosts.set(name, new TestHost(this, name, options));
    return this.host(name);
  }

  host(name) {
    return this.hosts.get(name) ?? this.addRouter(name);
  }

  /** Adds routers as they are named. Options: name, kind, cost, rate, mtu, delay, up, capacity. */
  addLink(a, b, options = {}) {
    const subnet = parseIpv4("10.128.0.0") + 4 * this.links.size;
    return this.join([a, b], subnet, { name: `${a}-${b}`, kind: "packet", prefixLength: 30, ...options });
  }

  /** `costs` is by edge. */
  addStar(name, edges, { costs = {}, ...options } = {}) {
    const subnet = parseIpv4("100.64.0.0") + 256 * this.links.size;
    const star = this.join(edges, subnet, { name, kind: "star", prefixLength: 24, ...options });
    const systems = [...new Set(star.ports.map((port) => port.host.as))];
    for (const port of star.ports) port.cost = costs[port.host.name] ?? 1;
    star.edges = star.ports.map(({ host: { routerId, as }, address, cost }) => {
      return { routerId, as, address, cost, virtualBorder: subnet + 0x400000 + systems.indexOf(as) + 1 };
    });
    return star;
  }

  /** A subnet with no other router on it, given as the router's address and a prefix length. */
  addStub(name, address, prefixLength = 24) {
    return this.join([name], parseIpv4(address) - 1, { name: `${name}-${address}`, kind: "packet", prefixLength });
  }

  join(names, subnet, { delay = 5000, ...options }) {
    const link = { name: options.name, delay, cut: false, ports: [] };
    for (const [place, name] of names.entries()) {
      const host = this.host(name);
      const defaults = { rate: 10e9, cost: 1, mtu: 1500, up: true };
      const port = { ...defaults, ...options, index: host.interfaces.length, address: subnet + place + 1, host, link };
      port.reservable = options.capacity;
      host.interfaces.push(Object.defineProperty(port, "capacity", { get: () => port.rate }));
      link.ports.push(port);
    }
    this.links.set(link.name, link);
    return link;
  }

  /** Starts OSPF on every router. `options` are parts of an OspfConfig. */
  startOspf(options = {}) {
    for (const host of this.hosts.values()) this.startOspfOn(host, options);
    return this;
  }

  startOspfOn(host, options = {}) {
    const config = { area: 0, model: "peer", breakRules: [], asBorder: false, ...options, ...host.ospfOptions };
    const interfaces = host.interfaces.map(({ link, reservable: capacity }) => {
      const far = link.ports.find((port) => port.host !== host);
      if (link.edges) return { edges: link.edges, capacity };
      const border = config.model === "overlay" && far && far.host.domain !== host.domain;
      const uni = border ? { routerId: far.host.routerId, address: far.address } : undefined;
      return { passive: far?.host.as !== host.as, uni, capacity };
    });
    host.ospf = new OspfRouter(host, { ...config, timers: { ...DEFAULT_TIMERS, ...config.timers }, interfaces });
  }

  /** Both ends notice at once. With `only`, just that router's port changes. For a silent failure, set `link.cut`. */
  setLink(name, up, only?) {
    const ports = this.links.get(name).ports.filter((port) => only === undefined || port.host.name === only);
    for (const port of ports) port.up = up;
    for (const port of ports) for (const listener of port.host.listeners) listener(port);
  }

  /** Loses this share of all packets. */
  setLoss(share) {
    const random = seededRandom(this.seed, "loss");
    this.tap = (bytes) => (random() < share ? undefined : bytes);
  }

  run(seconds) {
    this.clock.runUntil(this.clock.now() + seconds * SECOND);
    return this;
  }

  /** Hands a router an OSPF payload as if it came over the link. */
  deliverOspf(name, linkName, payload) {
    const { ports } = this.links.get(linkName);
    const [port, far] = ports[0].host.name === name ? ports : ports.toReversed();
    const packet = { source: far.address, destination: port.address, protocol: IpProtocol.ospf, ttl: 1, payload };
    port.host.receive(emitIp(packet), port);
  }

  carry(from, sent, neighbor) {
    const { link } = from;
    const to = link.ports.find((port) => port !== from && (from.kind !== "star" || port.address === neighbor));
    const bytes = from.up && to && !link.cut ? this.tap(sent, from) : undefined;
    if (bytes) this.clock.at(this.clock.now() + link.delay, () => to.up && to.host.receive(bytes, to));
  }
}
