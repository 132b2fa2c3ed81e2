// Keeps the LSAs that this router speaks for current in the area (RFC 2328, 12.4, 13.4 and 14.1).
import { emitLsa, type LsaHeader, type LsaKey, LsaType, Options, parseLsaHeader } from "../../wire/ospf/lsa.js";
import { Alarm } from "../alarm.js";
import { SECOND } from "../host.js";
import { OUR_OPTIONS } from "./exchange.js";
import type { Instance } from "./instance.js";
import { compareInstances, keyText, MAX_AGE, MAX_SEQUENCE, type Slot } from "./lsdb.js";

const REFRESH_INTERVAL = 1800 * SECOND;
const INITIAL_SEQUENCE = -0x7fff_ffff;

interface OwnLsa {
  key: LsaKey;
  /** Undefined while it should not exist. */
  body: Uint8Array | undefined;
  /** The last instance that we made, and when. */
  last: LsaHeader | undefined;
  lastTime: number;
  alarm: Alarm;
}

export class Originator {
  private readonly own = new Map<string, OwnLsa>();
  /** Our router ID, and those of the v-ASBRs that we have spoken for. */
  private readonly routers = new Set<number>();

  constructor(private readonly instance: Instance) {
    this.routers.add(instance.host.routerId);
  }

  /** States what the LSA should say, or that it should not exist. It goes out as soon as MinLSInterval allows. */
  declare(key: LsaKey, body: Uint8Array | undefined): void {
    let lsa = this.own.get(keyText(key));
    if (lsa === undefined) {
      const alarm = new Alarm(this.instance.host, () => this.reconcile(created));
      const created: OwnLsa = { key, body, last: undefined, lastTime: -Infinity, alarm };
      this.own.set(keyText(key), created);
      this.routers.add(key.router);
      lsa = created;
    }
    lsa.body = body;
    this.schedule(lsa);
  }

  /** Leaves the LSA to the router that now speaks for it. */
  handOver(key: LsaKey): void {
    this.own.get(keyText(key))?.alarm.cancel();
    this.own.delete(keyText(key));
  }

  /** An instance in our name that we did not just make is superseded or flushed. */
  received(header: LsaHeader): void {
    if (!this.routers.has(header.router)) return;
    const lsa = this.own.get(keyText(header));
    if (lsa !== undefined) this.schedule(lsa);
    else if (header.router === this.instance.host.routerId) this.declare(header, undefined);
  }

  private schedule(lsa: OwnLsa): void {
    const { host, config } = this.instance;
    lsa.alarm.within(Math.max(0, lsa.lastTime + config.timers.lsaInterval - host.now()));
  }

  private reconcile(lsa: OwnLsa): void {
    const { host, lsdb, flooding } = this.instance;
    const slot = lsdb.find(lsa.key);
    const stored = slot === undefined ? undefined : lsdb.header(slot);
    const untilRefresh = lsa.lastTime + REFRESH_INTERVAL - host.now();
    if (lsa.body === undefined) {
      if (slot !== undefined) flooding.flush(slot);
    } else if (slot !== undefined && untilRefresh > 0 && this.isCurrent(lsa, lsa.body, slot)) {
      lsa.alarm.within(untilRefresh);
    } else if (slot !== undefined && stored?.sequence === MAX_SEQUENCE) {
      // The numbers start again once this instance has left every database.
      flooding.flush(slot);
      lsa.last = undefined;
      lsa.alarm.within(SECOND);
    } else {
      const previous = (stored ?? lsa.last)?.sequence ?? MAX_SEQUENCE;
      this.originate(lsa, lsa.body, previous === MAX_SEQUENCE ? INITIAL_SEQUENCE : previous + 1);
    }
  }

  private isCurrent({ last }: OwnLsa, body: Uint8Array, slot: Slot): boolean {
    const { lsdb } = this.instance;
    const stored = lsdb.header(slot);
    if (last === undefined || stored.age >= MAX_AGE) return false;
    return compareInstances({ ...stored, age: 0 }, last) === 0 && Buffer.compare(lsdb.body(slot), body) === 0;
  }

  private originate(lsa: OwnLsa, body: Uint8Array, sequence: number): void {
    const { host, flooding } = this.instance;
    const options = lsa.key.type < LsaType.linkOpaque ? Options.external : OUR_OPTIONS;
    const bytes = emitLsa({ ...lsa.key, age: 0, options, sequence }, body);
    lsa.last = parseLsaHeader(bytes);
    lsa.lastTime = host.now();
    lsa.alarm.within(REFRESH_INTERVAL);
    host.count("ospf", "originated-lsas");
    flooding.install(lsa.last, bytes);
  }
}
