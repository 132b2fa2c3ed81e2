// What is owed to one adjacent neighbor: updates, their retransmissions, and acknowledgments, packed into few packets.
import { LSA_HEADER_BYTES, type LsaHeader } from "../../wire/ospf/lsa.js";
import { UPDATE_FIXED_BYTES } from "../../wire/ospf/packet.js";
import { Alarm } from "../alarm.js";
import { MILLISECOND } from "../host.js";
import type { Instance } from "./instance.js";
import type { Slot } from "./lsdb.js";
import type { Neighbor } from "./neighbor.js";

/** How long an LSA waits for others to share its packet. */
const FLOOD_PACING = 4 * MILLISECOND;
/** A delayed acknowledgment waits for this part of the retransmission interval. */
const ACK_DELAY_SHARE = 1 / 100;

/** A slot's mark: off the retransmission list, waiting to be sent, or else the number of the last round that sent it. */
const OFF_LIST = 0;
const UNSENT = 1;

/** LSAs that were sent together. */
interface Round {
  number: number;
  slots: Slot[];
  /** When to send again those that still have its number. */
  due: number;
}

export class Outbox {
  /** The retransmission list, by slot. A Map here would be most of the cost of flooding. */
  private marks = new Uint32Array(0);
  private unsent: Slot[] = [];
  /** Oldest first. */
  private rounds: Round[] = [];
  private lastRound = UNSENT;
  private acks: LsaHeader[] = [];
  private readonly pacing: Alarm;
  private readonly retransmission: Alarm;
  private readonly ackDelay: Alarm;

  constructor(
    private readonly instance: Instance,
    private readonly neighbor: Neighbor,
  ) {
    this.pacing = new Alarm(instance.host, () => this.transmit());
    this.retransmission = new Alarm(instance.host, () => this.retransmit());
    this.ackDelay = new Alarm(instance.host, () => this.sendAcks());
  }

  /** Sends the LSA until the neighbor acknowledges it. */
  flood(slot: Slot): void {
    if (slot >= this.marks.length) {
      const marks = new Uint32Array(2 * (slot + 1));
      marks.set(this.marks);
      this.marks = marks;
    }
    this.marks[slot] = UNSENT;
    this.unsent.push(slot);
    this.pacing.within(FLOOD_PACING);
  }

  holds(slot: Slot): boolean {
    return slot < this.marks.length && this.marks[slot] !== OFF_LIST;
  }

  /** Takes the LSA off the list, and says whether it had been sent. */
  drop(slot: Slot): boolean {
    if (!this.holds(slot)) return false;
    const sent = this.marks[slot] !== UNSENT;
    this.marks[slot] = OFF_LIST;
    return sent;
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
    this.marks.fill(OFF_LIST);
    this.unsent = [];
    this.rounds = [];
    this.acks = [];
  }

  private transmit(): void {
    const { host, config } = this.instance;
    const round: Round = { number: ++this.lastRound, slots: [], due: host.now() + config.timers.retransmit };
    for (const slot of this.unsent) {
      if (this.marks[slot] !== UNSENT) continue;
      this.marks[slot] = round.number;
      round.slots.push(slot);
    }
    this.unsent = [];
    while (this.rounds.length > 0 && this.isAcknowledged(this.rounds[0])) this.rounds.shift();
    if (round.slots.length > 0) this.rounds.push(round);
    if (this.rounds.length > 0) this.retransmission.within(this.rounds[0].due - host.now());
    this.sendOnce(round.slots);
  }

  private isAcknowledged({ number, slots }: Round): boolean {
    return slots.every((slot) => this.marks[slot] !== number);
  }

  private retransmit(): void {
    const { host } = this.instance;
    const overdue = this.rounds
      .filter(({ due }) => due <= host.now())
      .flatMap(({ number, slots }) => slots.filter((slot) => this.marks[slot] === number));
    if (overdue.length > 0) host.count("ospf", "retransmitted-lsas", overdue.length);
    for (const slot of overdue) this.flood(slot);
    this.transmit();
  }

  private sendAcks(): void {
    const most = Math.floor(this.neighbor.via.room / LSA_HEADER_BYTES);
    for (let first = 0; first < this.acks.length; first += most) {
      this.neighbor.send({ type: "link-state-ack", headers: this.acks.slice(first, first + most) });
    }
    this.acks = [];
  }
}
