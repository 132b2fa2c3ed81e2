// Each node chooses the labels of what it receives.
import type { ControlInterface } from "../host.js";
import type { Igp } from "../igp.js";
import { TIMESLOT_RATE } from "../ospf/advertise.js";
import type { DataPlane } from "./data-plane.js";
import { type Label, type Lsp, type Release, timeslotsOf } from "./lsp.js";
import { Refusal } from "./refusal.js";

const LAST_MPLS_LABEL = 2 ** 20 - 1;
const FIRST_VID = 2;
const LAST_VID = 4094;
const STS1_PER_STS3 = 3;

/** Hands numbers out in rotation, so that one is not used again while its last packets are on their way. */
class NumberPool {
  private readonly used: Set<number>;
  private next: number;

  constructor(
    private readonly first: number,
    private readonly last: number,
    taken: Iterable<number> = [],
  ) {
    this.used = new Set([...taken].filter((value) => value >= first && value <= last));
    this.next = first;
  }

  take(count: number, via: ControlInterface, holds: Release[]): number[] {
    if (this.used.size + count > this.last - this.first + 1) throw new Refusal("no-label", via.address);
    return Array.from({ length: count }, () => {
      while (this.used.has(this.next)) this.next = this.next === this.last ? this.first : this.next + 1;
      const value = this.next;
      this.used.add(value);
      holds.push(() => this.used.delete(value));
      return value;
    });
  }
}

/** An Ethernet switched path's destination and VLAN. */
export interface Esp {
  readonly mac: number;
  readonly vid: number;
}

/** RFC 6060 section 4.3: 12 bits of VID, then the MAC. */
function espLabel({ mac, vid }: Esp): Label {
  return [(vid << 16) | Math.floor(mac / 2 ** 32), mac % 2 ** 32];
}

export function espOf([high, low]: Label): Esp {
  return { vid: (high >>> 16) & 0xfff, mac: (high & 0xffff) * 2 ** 32 + low };
}

/** RFC 4606 section 3: S numbers the STS-3 and U the STS-1 in it, both from 1. */
function timeslotWord(timeslot: number): number {
  return ((1 + Math.floor(timeslot / STS1_PER_STS3)) << 16) | ((1 + (timeslot % STS1_PER_STS3)) << 12);
}

export function timeslotOf(word: number): number {
  return ((word >>> 16) - 1) * STS1_PER_STS3 + ((word >>> 12) & 15) - 1;
}

export function isValidLabel(lsp: Lsp, label: Label): boolean {
  if (lsp.kind === "mpls") return label.length === 1 && label[0] <= LAST_MPLS_LABEL;
  return label.length === { tdm: timeslotsOf(lsp), "pbb-te": 2, slots: 1 }[lsp.kind];
}

export class Labels {
  private readonly vids: NumberPool;
  private readonly timeslots = new Map<number, NumberPool>();

  constructor(
    private readonly plane: DataPlane,
    private readonly igp: Igp,
  ) {
    this.vids = new NumberPool(FIRST_VID, LAST_VID, plane.staticVids);
  }

  /**
   * The label for what arrives on `via`. An ESP keeps the label of its end all the way: `onward`, unless it ends here.
   * A star's slots are told apart only by the edge that they go to.
   */
  take(lsp: Lsp, via: ControlInterface, onward: Label | undefined, holds: Release[]): Label {
    if (lsp.kind === "tdm") return this.timeslotsOn(via).take(timeslotsOf(lsp), via, holds).map(timeslotWord);
    if (lsp.kind === "mpls") return [this.plane.takeLabel(holds)];
    if (lsp.kind === "slots") return [via.address];
    return onward ?? espLabel({ mac: this.plane.backboneMac, vid: this.vids.take(1, via, holds)[0] });
  }

  private timeslotsOn({ index }: ControlInterface): NumberPool {
    const pool =
      this.timeslots.get(index) ?? new NumberPool(0, Math.round(this.igp.capacity(index) / TIMESLOT_RATE) - 1);
    this.timeslots.set(index, pool);
    return pool;
  }
}
