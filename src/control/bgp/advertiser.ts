// What one peer has been told (its Adj-RIB-Out), and the pacing of updates by the MRAI, prefix by prefix.
import type { Prefix } from "../../wire/address.js";
import { packAnnouncements, packWithdrawals } from "../../wire/bgp/update.js";
import type { Timer } from "../clock.js";
import { after } from "../host.js";
import type { SpeakerConfig } from "./config.js";
import { type BgpHost, type Connection, jittered } from "./connection.js";
import { type Advertisement, Exporter } from "./export.js";
import type { PrefixKey, Rib, Source } from "./rib.js";

/** The wait that the prefixes of one batch share, and those of them that have changed again since. */
interface Pause {
  until: number;
  waiting: Map<PrefixKey, Prefix>;
  timer?: Timer;
}

/** Shared by the prefixes that went out together. Without a `key`, they were withdrawn. */
interface Told {
  key?: string;
  pause: Pause;
}

interface Group {
  advertisement?: Advertisement;
  told: Told;
  prefixes: Prefix[];
  keys: PrefixKey[];
}

export class Advertiser {
  private readonly told = new Map<PrefixKey, Told>();
  private due = new Map<PrefixKey, Prefix>();
  private readonly pauses = new Set<Pause>();
  private flushTimer?: Timer;

  constructor(
    private readonly host: BgpHost,
    private readonly config: SpeakerConfig,
    private readonly rib: Rib,
    private readonly peer: Source,
    private readonly connection: Connection,
  ) {}

  /** Whether the peer has yet to hear of a change. */
  get pending(): boolean {
    return this.due.size > 0 || [...this.pauses].some(({ waiting }) => waiting.size > 0);
  }

  /** The prefix may need an update. Changes of one instant go out together. */
  consider(key: PrefixKey, prefix: Prefix): void {
    this.due.set(key, prefix);
    this.flushTimer ??= after(this.host.clock, 0, () => this.flush());
  }

  /** Sends every route of a family, again if need be. */
  sendAll(inFamily: (prefix: Prefix) => boolean): void {
    for (const [key, { prefix }] of this.rib.destinations) {
      if (!inFamily(prefix)) continue;
      const told = this.told.get(key);
      // No advertisement has an empty key, so this one counts as changed, yet is still withdrawn if it goes.
      if (told?.key !== undefined) this.told.set(key, { key: "", pause: told.pause });
      this.consider(key, prefix);
    }
  }

  stop(): void {
    this.flushTimer?.cancel();
    for (const { timer } of this.pauses) timer?.cancel();
  }

  private flush(): void {
    const { host, due } = this;
    [this.due, this.flushTimer] = [new Map(), undefined];
    const now = host.clock.now();
    const { mrai, internalMrai } = this.config.timers;
    const pause: Pause = { until: now + jittered(host, this.peer.external ? mrai : internalMrai), waiting: new Map() };
    const exporter = new Exporter(this.config, this.peer, this.connection);
    const groups = new Map<string | undefined, Group>();
    for (const [key, prefix] of due) {
      const destination = this.rib.destinations.get(key);
      const advertisement = destination && exporter.advertisementFor(destination);
      const told = this.told.get(key);
      if (told?.key === advertisement?.key) continue;
      if (told !== undefined && told.pause.until > now) {
        told.pause.waiting.set(key, prefix);
        continue;
      }
      let group = groups.get(advertisement?.key);
      if (group === undefined) {
        group = { advertisement, told: { key: advertisement?.key, pause }, prefixes: [], keys: [] };
        groups.set(advertisement?.key, group);
      }
      group.prefixes.push(prefix);
      group.keys.push(key);
      this.told.set(key, group.told);
    }
    for (const group of groups.values()) this.send(group);
    if (groups.size > 0) this.begin(pause, groups.get(undefined)?.keys ?? []);
  }

  /** A route whose attributes have outgrown a message is withdrawn (RFC 4271 section 9.2). */
  private send({ advertisement, prefixes }: Group): void {
    const { connection } = this;
    const { dialect } = connection;
    const announcements =
      advertisement && packAnnouncements(prefixes, advertisement.attributes, advertisement.nextHop, dialect);
    for (const update of announcements ?? packWithdrawals(prefixes, dialect)) connection.send(update);
  }

  private begin(pause: Pause, withdrawn: PrefixKey[]): void {
    this.pauses.add(pause);
    pause.timer = this.host.clock.at(pause.until, () => {
      this.pauses.delete(pause);
      for (const key of withdrawn) if (this.told.get(key)?.pause === pause) this.told.delete(key);
      for (const [key, prefix] of pause.waiting) this.consider(key, prefix);
      pause.waiting.clear();
    });
  }
}
