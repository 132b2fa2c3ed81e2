// Reliable flooding and aging (RFC 2328, sections 13 and 14).
import { MalformedError } from "../../wire/bytes.js";
import { parseLsaBody } from "../../wire/ospf/describe.js";
import { hasValidChecksum, type LsaHeader, LsaType, lsaBody, parseLsaHeader } from "../../wire/ospf/lsa.js";
import { Alarm } from "../alarm.js";
import { SECOND } from "../host.js";
import { KNOWN_LSA_TYPES } from "./exchange.js";
import type { Instance } from "./instance.js";
import { compareInstances, MAX_AGE, MAX_SEQUENCE, type Slot } from "./lsdb.js";
import type { Neighbor } from "./neighbor.js";

/** MinLSArrival as a part of MinLSInterval: the RFC's 1 s to 5 s. */
const ARRIVAL_SHARE = 1 / 5;

/** Opaque LSAs are flooded whatever their bodies hold. */
function faultOf(header: LsaHeader, lsa: Uint8Array): string | undefined {
  if (!hasValidChecksum(lsa)) return "lsa-checksum";
  if (!KNOWN_LSA_TYPES.has(header.type)) return "lsa-type";
  try {
    if (header.type < LsaType.linkOpaque) parseLsaBody(header, lsaBody(lsa));
    return header.type === LsaType.router && header.id !== header.router ? "lsa-body" : undefined;
  } catch (error) {
    if (error instanceof MalformedError) return "lsa-body";
    throw error;
  }
}

export class Flooding {
  /** LSAs at MaxAge, which stay until every neighbor has acknowledged them. */
  private readonly flushed = new Set<Slot>();
  private readonly aging: Alarm;
  private readonly sweep: Alarm;
  private cachedNeighbors: Neighbor[] | undefined;

  constructor(private readonly instance: Instance) {
    this.aging = new Alarm(instance.host, () => this.flushExpired());
    this.sweep = new Alarm(instance.host, () => this.removeFlushed());
  }

  neighborsChanged(): void {
    this.cachedNeighbors = undefined;
  }

  updateReceived(from: Neighbor, lsas: readonly Uint8Array[]): void {
    for (const lsa of lsas) {
      const header = parseLsaHeader(lsa);
      const fault = faultOf(header, lsa);
      if (fault !== undefined) this.instance.host.count("ospf", `malformed.${fault}`);
      else if (from.floods) this.lsaReceived(from, header, lsa);
    }
  }

  ackReceived(from: Neighbor, headers: readonly LsaHeader[]): void {
    const { lsdb } = this.instance;
    for (const header of headers) {
      const slot = lsdb.find(header);
      if (slot !== undefined && compareInstances(header, lsdb.header(slot)) === 0) from.outbox.drop(slot);
    }
  }

  /** Puts a new instance in the database and floods it. Without `from`, it is our own. */
  install(header: LsaHeader, lsa: Uint8Array, from?: Neighbor): void {
    const { lsdb, host } = this.instance;
    const old = lsdb.find(header);
    const wasLive = old !== undefined && !this.flushed.delete(old);
    const isLive = header.age < MAX_AGE;
    const changed = wasLive && isLive ? Buffer.compare(lsdb.body(old), lsaBody(lsa)) !== 0 : wasLive !== isLive;
    const slot = lsdb.install(header, lsa, from?.exchange?.wants(header) === false);
    if (isLive) this.aging.within(lsdb.expiry(slot) - host.now());
    else this.markFlushed(slot);
    this.flood(slot, header, from);
    if (changed) this.instance.lsaChanged(header);
  }

  /** Ages the LSA out of every router's database. */
  flush(slot: Slot): void {
    if (this.flushed.has(slot)) return;
    this.instance.lsdb.expire(slot);
    const header = this.instance.lsdb.header(slot);
    this.markFlushed(slot);
    this.flood(slot, header);
    this.instance.lsaChanged(header);
  }

  private get neighbors(): Neighbor[] {
    this.cachedNeighbors ??= this.instance.interfaces
      .flatMap((via) => [...via.neighbors.values()])
      .filter((neighbor) => neighbor.floods);
    return this.cachedNeighbors;
  }

  private get synchronizing(): boolean {
    return this.neighbors.some((neighbor) => neighbor.synchronizing);
  }

  private lsaReceived(from: Neighbor, header: LsaHeader, lsa: Uint8Array): void {
    const { lsdb, host, config } = this.instance;
    const slot = lsdb.find(header);
    if (slot === undefined) {
      // A link-local LSA is flooded no further, and nothing here reads one.
      const useless = header.type === LsaType.linkOpaque || (header.age >= MAX_AGE && !this.synchronizing);
      if (useless) from.outbox.acknowledge(header, "direct");
      else this.accept(from, header, lsa);
      return;
    }
    const ours = lsdb.header(slot);
    const newer = compareInstances(header, ours);
    if (newer > 0) {
      if (host.now() - lsdb.arrival(slot) >= config.timers.lsaInterval * ARRIVAL_SHARE) this.accept(from, header, lsa);
    } else if (from.exchange?.wants(header)) from.restart("bad-request");
    else if (newer === 0) {
      // If we have sent it too, each copy acknowledges the other.
      if (!from.outbox.drop(slot)) from.outbox.acknowledge(header, "direct");
    } else {
      const wrapping = ours.age >= MAX_AGE && ours.sequence === MAX_SEQUENCE;
      if (!wrapping && !from.outbox.holds(slot)) from.outbox.sendOnce([slot]);
    }
  }

  private accept(from: Neighbor, header: LsaHeader, lsa: Uint8Array): void {
    this.install(header, lsa, from);
    from.outbox.acknowledge(header, "delayed");
    this.instance.originator.received(header);
  }

  private flood(slot: Slot, header: LsaHeader, from?: Neighbor): void {
    for (const neighbor of this.neighbors) {
      const { exchange, outbox } = neighbor;
      outbox.drop(slot);
      if (exchange?.isNews(header) && neighbor !== from && exchange.takes(header)) outbox.flood(slot);
    }
  }

  private markFlushed(slot: Slot): void {
    this.flushed.add(slot);
    this.sweep.within(SECOND);
  }

  private flushExpired(): void {
    const { lsdb, host } = this.instance;
    for (const slot of lsdb.slots()) {
      if (lsdb.age(slot) >= MAX_AGE) this.flush(slot);
      else this.aging.within(Math.max(SECOND, lsdb.expiry(slot) - host.now()));
    }
  }

  private removeFlushed(): void {
    for (const slot of this.synchronizing ? [] : this.flushed) {
      if (this.neighbors.some((neighbor) => neighbor.outbox.holds(slot))) continue;
      this.flushed.delete(slot);
      this.instance.lsdb.remove(slot);
    }
    if (this.flushed.size > 0) this.sweep.within(SECOND);
  }
}
