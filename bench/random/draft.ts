// A random scenario while it is being written, and the style that its links and sources share.
import { type Dice, times } from "./dice.js";

export type Keys = Record<string, unknown>;

/** About how many packets a scenario offers. */
const PACKETS = 30_000;
const RATES = [1e6, 10e6, 25e6, 100e6, 400e6, 1e9, 2.5e9, 10e9, 25e9, 40e9, 100e9, 400e9];
const MEAN_IMIX_BYTES = 362;

export const ns = (time: number): string => `${time}ns`;
export const bps = (rate: number): string => `${Math.round(rate)}bps`;

export class Draft {
  /** Keys of the top level, besides the sections below. */
  readonly top: Keys = { routing: "shortest-path" };
  readonly nodes: Record<string, Keys> = {};
  readonly links: Record<string, Keys & { between: string[] }> = {};
  readonly stars: Record<string, Keys> = {};
  readonly tunnels: Record<string, Keys> = {};
  readonly traffic: Record<string, Keys> = {};
  readonly events: Keys[] = [];
  /** What the scenario names, by file name. */
  readonly files: Record<string, string | Uint8Array> = {};
  /** What can fail, besides links and nodes. */
  readonly starParts: string[] = [];

  /** Traffic runs from `start` for `span`, in nanoseconds. */
  start = 0;
  span: number;
  /** Of most links. */
  rate = 10e9;
  /** Equal links, and constant sources that start together, so that many packets tie in time. */
  readonly lockstep: boolean;
  readonly frame: number | "imix";
  readonly dualStack: boolean;
  /** The chance of each unusual key. In many scenarios it is 0, and every packet stays in the hot loops. */
  readonly oddity: number;
  private readonly delay: () => number;
  private readonly shares: Record<"priority" | "loss" | "jitter" | "rate", number>;
  private readonly queue: string;

  constructor(readonly dice: Dice) {
    const delays = dice.pick(["equal", "equal", "unequal", "unequal", "wide", "one short"]);
    const usual = dice.pick(delays === "wide" ? [500_000, 2_000_000] : [500, 1000, 1000, 5000, 50_000]);
    const shortLink = dice.integer(0, 5);
    let drawn = 0;
    this.delay = {
      equal: () => usual,
      unequal: () => (dice.chance(0.05) ? 0 : dice.integer(usual / 10, 2 * usual)),
      wide: () => dice.pick([0, 40, 5000, dice.integer(0, usual), dice.integer(0, usual), 2 * usual]),
      "one short": () => (drawn++ === shortLink ? dice.pick([0, 0.001, 1, 10, 50]) : usual),
    }[delays];
    this.span = usual * dice.pick(delays === "wide" ? [10, 25] : [30, 100, 400]);
    this.lockstep = dice.chance(delays === "equal" ? 0.7 : 0.15);
    this.frame = dice.pick<Draft["frame"]>(this.lockstep ? [64, 105, 1230, 1500] : [64, 256, 1500, "imix", "imix"]);
    this.dualStack = dice.chance(0.35);
    this.oddity = dice.pick([0, 0, 0.05, 0.2]);
    const share = (): number => dice.pick([0, 0, 0, 0, 0.25, 1]);
    this.shares = { priority: share(), loss: share(), jitter: this.lockstep ? 0 : share(), rate: share() };
    this.queue = dice.pick(["3000B", "10kB", "30kB", "150kB", "1MiB"]);
  }

  get frameBits(): number {
    return 8 * (this.frame === "imix" ? MEAN_IMIX_BYTES : this.frame);
  }

  /** Sets the rate at which this many busy senders offer about the usual number of packets. Call it before `link`. */
  scaleFor(senders: number): void {
    const most = (PACKETS * this.frameBits * 1e9) / (senders * this.span);
    this.rate = RATES.findLast((rate) => rate <= most) ?? RATES[0];
  }

  /** How long senders whose rates add up to this take to offer the usual number of packets. */
  spanFor(rate: number): number {
    return Math.ceil((PACKETS * this.frameBits * 1e9) / rate);
  }

  /** A time while traffic runs. Half of them are round, as windows' ends tend to be. */
  moment(): number {
    const { dice, start, span } = this;
    return start + (dice.chance(0.5) ? dice.integer(1, span) : Math.ceil((span * dice.integer(1, 9)) / 10));
  }

  named(type: string): string[] {
    return Object.keys(this.nodes).filter((name) => this.nodes[name].type === type);
  }

  add(prefix: string, count: number, keys: Keys): string[] {
    const first = Object.keys(this.nodes).length;
    const names = times(count, (index) => `${prefix}${first + index}`);
    for (const name of names) this.nodes[name] = { ...keys };
    return names;
  }

  /** A host behind a node. Hosts that are given one `subnet` share it. */
  addHost(behind: string, subnet?: number, linkKeys: Keys = {}): string {
    const number = this.named("host").length;
    const [net, last] = subnet === undefined ? [number, 2] : [subnet, number + 2];
    const address = [`10.${net}.0.${last}/24`, ...(this.dualStack ? [`2001:db8:${net}::${last}/64`] : [])];
    const name = `h${number}`;
    this.nodes[name] = { type: "host", address };
    this.link(name, behind, linkKeys);
    return name;
  }

  link(a: string, b: string, keys: Keys = {}): string {
    const { dice, shares, oddity } = this;
    const name = `${a}-${b}${`${a}-${b}` in this.links ? `-${Object.keys(this.links).length}` : ""}`;
    const delay = this.delay();
    this.links[name] = {
      between: [a, b],
      rate: bps(this.rate * (dice.chance(shares.rate) ? dice.pick([0.25, 0.4, 0.97, 1, 4]) : 1)),
      delay: ns(delay),
      queue: dice.chance(oddity) ? dice.pick(["0B", "200B", "4kB"]) : this.queue,
      ...dice.maybe(shares.priority, { priority: true }),
      ...dice.maybe(shares.loss, { loss: dice.pick([1e-9, 0.001, 0.01, 0.1]) }),
      ...dice.maybe(shares.jitter, { jitter: ns(dice.pick([1, 300, Math.ceil(2 * delay)])) }),
      ...dice.maybe(oddity / 3, { mtu: dice.pick([576, 1280, 1482, 1500]) }),
      ...keys,
    };
    return name;
  }

  linksOf(node: string): string[] {
    return Object.keys(this.links).filter((name) => this.links[name].between.includes(node));
  }

  neighbors(node: string, type?: string): string[] {
    const ends = this.linksOf(node).flatMap((name) => this.links[name].between);
    return [...new Set(ends)].filter((end) => end !== node && (type === undefined || this.nodes[end].type === type));
  }

  /** Some way between two nodes of one type, by others of that type, with no loop. Empty if there is none. */
  path(from: string, to: string, seen = new Set<string>()): string[] {
    if (from === to) return [to];
    seen.add(from);
    const next = this.neighbors(from, String(this.nodes[from].type));
    for (const node of next.includes(to) && seen.size > 3 ? [to] : this.dice.some(next, next.length)) {
      const rest = seen.has(node) ? [] : this.path(node, to, seen);
      if (rest.length > 0) return [from, ...rest];
    }
    return [];
  }

  addTraffic(keys: Keys): string {
    const name = `f${Object.keys(this.traffic).length}`;
    this.traffic[name] = keys;
    return name;
  }

  addFile(name: string, content: string | Uint8Array): string {
    const unique = `${Object.keys(this.files).length}-${name}`;
    this.files[unique] = content;
    return unique;
  }
}
