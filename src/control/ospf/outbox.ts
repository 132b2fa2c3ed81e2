// What is owed to one adjacent neighbor: updates, their retransmissions, and acknowledgments, packed into few packets.
import { LSA_HEADER_BYTES, type LsaHeader } from "../../wire/ospf/lsa.js";
import { UPDATE_FIXED_BYTES } from "../../wire/ospf/packet.js";
import { Alarm } from "../alarm.js";
import { MILLISECOND } from "../host.js";
import type { Instance } from "./instance.js";
import type { Slot } from "./lsdb.js";
import type { Neighbor } from "./neighbor.js";

/** How long an LSA waits for others to share its packet. */
const FLOOD_PACING = 2 * MILLISECOND;
/** A delayed acknowledgment waits for this part of the retransmission interval. */
const ACK_DELAY_SHARE = 1 / 100;

export class Outbox {
  /** The retransmission list is these two. `sent` gives the time to send again, and is in that order. */
  private readonly unsent = new Set<Slot>();
  private readonly sent = new Map<Slot, number>();
  private acks: LsaHeader[] = [];
  private readonly pacing: Alarm;
  private readonly retransmission: Alarm;
  private readonly ackDelay: Alarm;

  constructor(
    private readonly instance: Instance,
    private readonly neighbor: Neighbor,
  ) {
    this.pacing = new Alarm(instance.host, () => this.transmit([...this.unsent]));
    this.retransmission = new Alarm(instance.host, () => this.retransmit());
    this.ackDelay = new Alarm(instance.host, () => this.sendAcks());
  }

  /** Sends the LSA until the neighbor acknowledges it. */
  flood(slot: Slot): void {
    this.unsent.add(slot);
    this.pacing.within(FLOOD_PACING);
  }

  holds(slot: Slot): boolean {
    return this.unsent.has(slot) || this.sent.has(slot);
  }

  /** Takes the LSA off the list, and says whether it had been sent. */
  drop(slot: Slot): boolean {
    this.unsent.delete(slot);
    return this.sent.delete(slot);
  }

  acknowledge(header: LsaHeader, when: "direct" | "delayed"): void {
    this.acks.push(header);
    this.ackDelay.within(when === "direct" ? 0 : this.instance.config.timers.retransmit * ACK_DELAY_SHARE);
  }

  /** Sends the LSAs now, and expects no acknowledgment. */
  sendOnce(slots: readonly Slot[]): void {
    const room = this.neighbor.via.room - UPDATE_FIXED_BYTES;
    let lsas: Uint8Array[] = [];
    let bytes = 0;
    for (const slot of slots) {
      const lsa = this.instance.lsdb.outgoing(slot);
      if (bytes + lsa.length > room && lsas.length > 0) {
        this.neighbor.send({ type: "link-state-update", lsas });
        [lsas, bytes] = [[], 0];
      }
      lsas.push(lsa);
      bytes += lsa.length;
    }
    if (lsas.length > 0) this.neighbor.send({ type: "link-state-update", lsas });
  }

  clear(): void {
    this.unsent.clear();
    this.sent.clear();
    this.acks = [];
  }

  private transmit(slots: readonly Slot[]): void {
    const { host, config } = this.instance;
    for (const slot of slots) {
      this.drop(slot);
      this.sent.set(slot, host.now() + config.timers.retransmit);
    }
    this.sendOnce(slots);
    const [firstDue = Infinity] = this.sent.values();
    this.retransmission.within(firstDue - host.now());
  }

  private retransmit(): void {
    const { host } = this.instance;
    const overdue = [...this.sent].filter(([, due]) => due <= host.now()).map(([slot]) => slot);
    if (overdue.length > 0) host.count("ospf", "retransmitted-lsas", overdue.length);
    this.transmit(overdue);
  }

  private sendAcks(): void {
    const most = Math.floor(this.neighbor.via.room / LSA_HEADER_BYTES);
    for (let first = 0; first < this.acks.length; first += most) {
      this.neighbor.send({ type: "link-state-ack", headers: this.acks.slice(first, first + most) });
    }
    this.acks = [];
  }
}
