// Generated flows that may leave by one live port and come back by another.
import { Fate, SIGNATURE_BYTES } from "../../engine/layout/traffic.js";
import { Ledgers } from "../../engine/live/ledgers.js";
import { formatTime } from "../../formats/units.js";
import type { Network } from "../../network/network.js";
import { addressesAt, farEnd, type HostNode, type NetworkNode } from "../../network/nodes.js";
import { oncePer } from "../../network/state.js";
import { type Address, addressBits, formatAddress, prefixContains, sameAddress } from "../../wire/address.js";
import { IpProtocol } from "../../wire/ip.js";
import { type Generator, generatorsOf } from "../traffic/generators.js";
import { Inquirer, stationFor } from "./next-hops.js";
import type { PortNode } from "./port-nodes.js";

/** How long a flow's start is put off, at most, while its host waits for an answer. */
const LONGEST_HOLD = { ns: 500e6, ofDuration: 0.25 };

const isHost = (node?: NetworkNode): node is HostNode => node?.spec.type === "host";
const isPort = (node: NetworkNode): boolean => node.spec.type === "port";
const isExact = ({ target }: Generator): boolean => target.length === addressBits(target.address);

export class Crossings {
  readonly ledgers: Ledgers;
  private readonly inquirers: Inquirer[] = [];
  private readonly inquirerOf = oncePer((host: HostNode) => {
    const inquirer = new Inquirer(this.network, host);
    this.inquirers.push(inquirer);
    return inquirer;
  });
  /** By flow: the address that its host has had no answer from. */
  private readonly unanswered = new Map<Generator, Address>();

  constructor(
    private readonly network: Network,
    ports: PortNode[],
  ) {
    const sides = ports.map(({ engine, interfaces }) => {
      const far = farEnd(interfaces[0])?.node;
      return { port: engine, host: isHost(far) ? far.engine : undefined };
    });
    this.ledgers = new Ledgers(network.plane, sides);
    for (const generator of generatorsOf(network)) this.add(generator);
  }

  /** Has the hosts make themselves known again to the bridges and routers outside. */
  teach(): void {
    for (const inquirer of this.inquirers) inquirer.askAgain();
  }

  /** For each host that still lacks its next hop's MAC address, a clause that says so. */
  silences(): string[] {
    const clauses = [...this.unanswered].map(([{ sender }, address]) => {
      const protocol = typeof address === "number" ? "ARP" : "neighbor discovery";
      return `${formatAddress(address)} has not answered ${protocol} from ${sender.name}`;
    });
    return [...new Set(clauses)];
  }

  /** Whether the flow's packets are awaited back from outside. */
  returns({ flow }: Generator): boolean {
    return this.ledgers.crossing(flow).fate === Fate.Returns;
  }

  /** By the name of each flow that has been followed outside. */
  duplicates(): Map<string, number> {
    const followed = generatorsOf(this.network).filter((generator) => this.returns(generator));
    return new Map(followed.map(({ name, flow }) => [name, this.ledgers.crossing(flow).duplicates]));
  }

  private add(generator: Generator): void {
    const { name, flow, sender, source } = generator;
    const holders = this.holdersOf(generator);
    const receivers = holders.filter((node) => !isPort(node));
    const fate = receivers.length > 0 && isExact(generator) ? Fate.Returns : this.fateOutside(generator, holders);
    const only = isExact(generator) && receivers.length === 1 && isHost(receivers[0]) ? receivers[0] : undefined;
    if (fate !== Fate.Ends) this.ledgers.follow(flow, only?.engine);
    this.ledgers.crossing(flow).fate = fate;
    if (fate !== Fate.Ends && source.makeRoom(SIGNATURE_BYTES))
      this.network.warn(`the shortest frames of ${name} grow to ${source.shortestFrame} bytes, to hold a signature`);
    if (isHost(sender)) this.address(generator, sender, only, fate);
    for (const receiver of receivers.filter(isHost)) this.introduce(receiver, generator);
  }

  /** The nodes that the flow's destinations belong to. */
  private holdersOf({ named, target }: Generator): NetworkNode[] {
    const holds = ({ interfaces }: NetworkNode): boolean =>
      interfaces.flatMap(addressesAt).some((address) => prefixContains(target, address));
    return named === undefined ? [...this.network.nodes.values()].filter(holds) : [named];
  }

  /** Of a flow that is not for one of the scenario's own. A device may still translate or route it to one. */
  private fateOutside(generator: Generator, holders: NetworkNode[]): Fate {
    const { protocol } = generator.source.header;
    // A ping's answer would be taken for the ping.
    const pings = protocol === IpProtocol.icmp || protocol === IpProtocol.icmpv6;
    if (isExact(generator) && holders.length > 0) return Fate.Ends;
    if (holders.some(isHost)) return Fate.Returns;
    return pings || generator.source.room < SIGNATURE_BYTES ? Fate.Ends : Fate.MayReturn;
  }

  /** Gives a flow the MAC address of its next hop outside, if it has one there. */
  private address(generator: Generator, sender: HostNode, receiver: HostNode | undefined, fate: Fate): void {
    const { source, target, flow } = generator;
    const station = stationFor(sender, target.address, isExact(generator));
    if (station === undefined) return;
    const viaGateway = station.address !== undefined && !sameAddress(target.address, station.address);
    // Through a bridge or a wire, the receiver's own address is right even if no answer can come back.
    const presumed = viaGateway ? undefined : receiver?.interfaces[0].mac;
    if (presumed !== undefined) source.addressTo(presumed);
    if (station.address === undefined) return;
    const release = presumed === undefined ? this.hold(generator, station.address) : undefined;
    this.inquirerOf(sender).find(station.address, source.header.tags ?? [], (mac) => {
      source.addressTo(mac);
      if (!this.unanswered.delete(generator)) return;
      this.ledgers.crossing(flow).fate = fate;
      release?.();
    });
  }

  /** Keeps a flow from starting for a while, and has its packets dropped after that. Returns what lets it start. */
  private hold(generator: Generator, awaited: Address): () => void {
    const { clock, scenario, warn } = this.network;
    const { name, flow, source } = generator;
    const { pace } = source;
    const until = Math.min(LONGEST_HOLD.ns, LONGEST_HOLD.ofDuration * (scenario.duration ?? Number.POSITIVE_INFINITY));
    this.unanswered.set(generator, awaited);
    this.ledgers.crossing(flow).fate = Fate.Unaddressed;
    if (pace === undefined) return () => {};
    clock.at(Math.max(until, pace.start), () => {
      if (!this.unanswered.has(generator)) return;
      const cause = `${formatAddress(awaited)} has not answered ${generator.sender.name} in ${formatTime(clock.now())}`;
      warn(`${cause}, so ${name} is dropped until it does; check the address, or give the port a \`mac\``);
    });
    if (pace.start >= until) return () => {};
    source.run({ ...pace, start: until });
    return () => {
      if (clock.now() < until) source.run({ ...pace, start: Math.max(pace.start, clock.now()) });
    };
  }

  /** A host that only receives is never heard, so a bridge would flood its packets, and a router would hold them. */
  private introduce(receiver: HostNode, { source: { header } }: Generator): void {
    const station = receiver.interfaces.length > 0 ? stationFor(receiver, header.source, false) : undefined;
    if (station?.address !== undefined) this.inquirerOf(receiver).find(station.address, header.tags ?? [], () => {});
    else if (station !== undefined) this.inquirerOf(receiver).announce(header.tags ?? []);
  }
}
