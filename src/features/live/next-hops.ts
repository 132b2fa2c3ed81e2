// How a host of the scenario finds the real station that is to take its packets.
import { receiveArp, receiveDiscovery, solicit } from "../../control/responder/discovery.js";
import { datagramIn } from "../../control/responder/responder.js";
import type { Attachment } from "../../control/responder/station.js";
import type { Network } from "../../network/network.js";
import { type HostNode, holderOf, type Interface } from "../../network/nodes.js";
import { type Address, addressKey, prefixContains, sameAddress } from "../../wire/address.js";
import { parseArp } from "../../wire/arp.js";
import { EtherType, emitEthernet, parseEthernet, type VlanTag } from "../../wire/ethernet.js";
import { parseIcmp } from "../../wire/icmp.js";
import { firstHop } from "../traffic/first-hop.js";

/** A question is asked again after this long, and then at twice the interval each time, up to `longest`. */
const RETRY = { first: 20e6, longest: 1e9 };
/** Well within the time in which bridges and routers forget a station. */
const REFRESH = 60e9;

const isOpenPort = ({ node }: Interface): boolean => node.type === "host" && node.open;

/** The addresses that the scenario gives an interface. Those that it was assigned mean nothing outside. */
function givenTo({ node, link, addresses }: Interface): Interface["addresses"] {
  const given = link?.spec.addresses?.flat() ?? (node.type === "host" ? node.spec.address : []);
  return addresses.filter((own) => given.some(({ address }) => sameAddress(address, own.address)));
}

/**
 * Whom a host must ask for, to send to an address (or to any of its IP version, if `exact` is false): that address on
 * its own subnet, and otherwise the port's. Undefined if the way leads to no port, and no address if there is none to ask.
 */
export function stationFor(host: HostNode, target: Address, exact: boolean): { address?: Address } | undefined {
  const [via] = host.interfaces;
  const ports = via.segment.filter(isOpenPort);
  const holder = exact ? holderOf(via, target) : undefined;
  if (ports.length === 0 || (holder !== undefined && !isOpenPort(holder))) return undefined;
  if (holder !== undefined)
    return givenTo(holder).some(({ address }) => sameAddress(address, target)) ? { address: target } : {};
  if (exact && givenTo(via).some((subnet) => prefixContains(subnet, target))) return { address: target };
  if (firstHop(via)?.node.type === "router") return undefined;
  return { address: ports.flatMap(givenTo).find(({ address }) => typeof address === typeof target)?.address };
}

interface Question {
  address: Address;
  tags: VlanTag[];
  mac?: number;
  listeners: ((mac: number) => void)[];
}

/** One host's ARP and neighbor discovery. Its questions also teach bridges and routers where it is. */
export class Inquirer {
  private readonly questions = new Map<string, Question>();
  private readonly via: Interface;

  constructor(
    private readonly network: Network,
    host: HostNode,
  ) {
    [this.via] = host.interfaces;
    network.onPunt(host, ({ bytes }) => this.hear(bytes));
    network.onInterfaceChange(host, ({ up }) => up && this.askAgain());
  }

  /** Asks until there is an answer, and now and then afterward. `listener` hears of every new MAC address. */
  find(address: Address, tags: VlanTag[], listener: (mac: number) => void): void {
    const key = `${addressKey(address)} ${tags.map(({ vid }) => vid)}`;
    const known = this.questions.get(key);
    const question = known ?? { address, tags, listeners: [] };
    question.listeners.push(listener);
    this.questions.set(key, question);
    if (known === undefined) this.network.clock.at(0, () => this.keepAsking(question, RETRY.first));
  }

  /** Only makes itself known, by a gratuitous ARP request. */
  announce(tags: VlanTag[]): void {
    this.find(this.via.addresses[0].address, tags, () => {});
  }

  askAgain(): void {
    for (const question of this.questions.values()) this.ask(question);
  }

  private keepAsking(question: Question, interval: number): void {
    const { clock } = this.network;
    const awaits = (): boolean => question.mac === undefined && holderOf(this.via, question.address) !== this.via;
    this.ask(question);
    clock.at(clock.now() + interval, () => {
      if (awaits()) this.keepAsking(question, Math.min(2 * interval, RETRY.longest));
      else clock.at(clock.now() + REFRESH, () => this.keepAsking(question, interval));
    });
  }

  private ask({ address, tags }: Question): void {
    const { network, via } = this;
    const send = (bytes: Uint8Array): void => {
      const frame = parseEthernet(bytes);
      if (frame !== undefined) network.send(via, emitEthernet({ ...frame, tags }));
    };
    solicit({ mac: via.mac, addresses: via.addresses, send, learn() {} }, address);
  }

  private hear(bytes: Uint8Array): void {
    const frame = parseEthernet(bytes);
    if (frame === undefined) return;
    const back = { mac: frame.source };
    // It holds no address, since the host's responder does the answering.
    const ear: Attachment = { mac: 0, addresses: [], send() {}, learn: (address, mac) => this.learn(address, mac) };
    const arp = frame.etherType === EtherType.arp ? parseArp(frame.payload) : undefined;
    if (arp !== undefined) receiveArp(ear, back, arp);
    const packet = datagramIn(bytes)?.packet;
    const message = packet && parseIcmp(packet);
    if (packet && (message?.kind === "neighborSolicitation" || message?.kind === "neighborAdvertisement"))
      receiveDiscovery({ addresses: [] }, ear, back, packet, message);
  }

  private learn(address: Address, mac: number): void {
    for (const question of this.questions.values()) {
      if (!sameAddress(question.address, address) || question.mac === mac) continue;
      question.mac = mac;
      for (const listener of question.listeners) listener(mac);
    }
  }
}
