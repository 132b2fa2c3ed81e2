// One attempt to synchronize databases with a neighbor (RFC 2328, 10.6 to 10.9).
import { LSA_HEADER_BYTES, type LsaHeader, type LsaKey, LsaType, Options } from "../../wire/ospf/lsa.js";
import { DESCRIPTION_FIXED_BYTES, type Description, DescriptionFlag, REQUEST_BYTES } from "../../wire/ospf/packet.js";
import { Alarm } from "../alarm.js";
import type { Instance } from "./instance.js";
import { compareInstances, keyText, MAX_AGE, type Slot } from "./lsdb.js";
import type { Neighbor } from "./neighbor.js";

const { initial: INITIAL, more: MORE, master: MASTER } = DescriptionFlag;
const OPENING_FLAGS = INITIAL | MORE | MASTER;
export const OUR_OPTIONS = Options.external | Options.opaque;
export const KNOWN_LSA_TYPES: ReadonlySet<number> = new Set(Object.values(LsaType));

export class Exchange {
  private master = true;
  private lastSent!: Description;
  private lastReceived: Description | undefined;
  /** Our LSAs that are still to be described. */
  private summary: Slot[] = [];
  /** The neighbor's LSAs that we need, and of those the ones in our last request. */
  private readonly wanted = new Map<string, LsaHeader>();
  private readonly requested = new Set<string>();
  private readonly descriptionRetry: Alarm;
  private readonly requestRetry: Alarm;

  constructor(
    private readonly instance: Instance,
    private readonly neighbor: Neighbor,
    public sequence: number,
  ) {
    this.descriptionRetry = new Alarm(instance.host, () => this.repeatDescription());
    this.requestRetry = new Alarm(instance.host, () => this.request());
    this.describe(OPENING_FLAGS, []);
  }

  stop(): void {
    this.descriptionRetry.cancel();
    this.requestRetry.cancel();
  }

  /** Opaque LSAs go only to a neighbor that has said it takes them (RFC 5250, 3.1). */
  takes({ type }: LsaKey): boolean {
    return type < LsaType.linkOpaque || ((this.lastReceived?.options ?? 0) & Options.opaque) !== 0;
  }

  wants(key: LsaKey): boolean {
    return this.wanted.size > 0 && this.wanted.has(keyText(key));
  }

  /** Notes that we now have this instance. False if the neighbor is known to have it too, or a newer one. */
  isNews(header: LsaHeader): boolean {
    if (!this.wants(header)) return true;
    const key = keyText(header);
    const newer = compareInstances(header, this.wanted.get(key) as LsaHeader);
    if (newer < 0) return false;
    this.wanted.delete(key);
    if (this.requested.delete(key) && this.requested.size === 0) this.requestRetry.restart(0);
    return newer > 0;
  }

  receive(description: Description): void {
    const last = this.lastReceived;
    if (last === undefined) {
      if (this.negotiate(description)) this.accept(description);
    } else if (last.sequence === description.sequence && last.flags === description.flags) {
      if (!this.master) this.repeatDescription();
    } else if (this.isNext(description, last)) this.accept(description);
    else this.neighbor.restart("sequence-mismatch");
  }

  /** The router with the higher ID is the master. False until both agree on that. */
  private negotiate(description: Description): boolean {
    const { host, lsdb } = this.instance;
    const { flags, headers, sequence } = description;
    const master = host.routerId > this.neighbor.routerId;
    const agreed = master
      ? (flags & (INITIAL | MASTER)) === 0 && sequence === this.sequence
      : (flags & OPENING_FLAGS) === OPENING_FLAGS && headers.length === 0;
    if (!agreed) return false;
    this.master = master;
    this.lastReceived = description;
    this.descriptionRetry.cancel();
    for (const slot of lsdb.slots()) {
      const header = lsdb.header(slot);
      if (!this.takes(header)) continue;
      if (header.age < MAX_AGE) this.summary.push(slot);
      else this.neighbor.outbox.flood(slot);
    }
    this.neighbor.enter("Exchange");
    return true;
  }

  private isNext({ flags, options, sequence }: Description, last: Description): boolean {
    return (
      this.neighbor.state === "Exchange" &&
      (flags & (INITIAL | MASTER)) === (this.master ? 0 : MASTER) &&
      options === last.options &&
      sequence === (this.master ? this.sequence : (this.sequence + 1) >>> 0)
    );
  }

  private accept(description: Description): void {
    if (!description.headers.every(({ type }) => KNOWN_LSA_TYPES.has(type))) {
      this.neighbor.restart("sequence-mismatch");
      return;
    }
    this.lastReceived = description;
    for (const header of description.headers) this.wantIfNewer(header);
    this.sequence = (description.sequence + Number(this.master)) >>> 0;
    const bothDone = (): boolean => ((description.flags | this.lastSent.flags) & MORE) === 0;
    // The master's last word is answered by the slave, and the slave's by nobody.
    const doneAsMaster = this.master && bothDone();
    if (!doneAsMaster) this.describeMore();
    if (doneAsMaster || (!this.master && bothDone())) {
      this.descriptionRetry.cancel();
      this.neighbor.enter("Loading");
    }
    if (this.requested.size === 0) this.request();
  }

  private wantIfNewer(header: LsaHeader): void {
    const { lsdb } = this.instance;
    if (header.type === LsaType.linkOpaque) return;
    const slot = lsdb.find(header);
    if (slot === undefined || compareInstances(header, lsdb.header(slot)) > 0) this.wanted.set(keyText(header), header);
  }

  private describeMore(): void {
    const most = Math.floor((this.neighbor.via.room - DESCRIPTION_FIXED_BYTES) / LSA_HEADER_BYTES);
    const headers = this.summary.splice(-most).map((slot) => this.instance.lsdb.header(slot));
    this.describe((this.master ? MASTER : 0) | (this.summary.length > 0 ? MORE : 0), headers);
  }

  private describe(flags: number, headers: LsaHeader[]): void {
    const { mtu } = this.neighbor.via.port;
    this.lastSent = {
      type: "database-description",
      mtu,
      options: OUR_OPTIONS,
      flags,
      sequence: this.sequence,
      headers,
    };
    this.repeatDescription();
  }

  private repeatDescription(): void {
    this.neighbor.send(this.lastSent);
    if (this.master) this.descriptionRetry.restart(this.instance.config.timers.retransmit);
  }

  private request(): void {
    const most = Math.floor(this.neighbor.via.room / REQUEST_BYTES);
    const keys: LsaKey[] = [];
    this.requested.clear();
    for (const [key, header] of this.wanted) {
      this.requested.add(key);
      if (keys.push(header) === most) break;
    }
    if (keys.length > 0) {
      this.neighbor.send({ type: "link-state-request", keys });
      this.requestRetry.restart(this.instance.config.timers.retransmit);
    } else if (this.neighbor.state === "Loading") this.neighbor.enter("Full");
  }
}
