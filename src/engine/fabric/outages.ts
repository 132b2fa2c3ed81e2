import { NONE, Outage } from "../layout/fabric.js";
import type { EngineStar } from "./star.js";

/** What can fail. A field that is left out means all of its kind, so a core and an edge name a fiber. */
export interface StarPart {
  core?: number;
  wavelength?: number;
  edge?: number;
}

interface Stretch extends StarPart {
  from: number;
  until: number;
}

const samePart = (a: StarPart, b: StarPart): boolean =>
  a.core === b.core && a.wavelength === b.wavelength && a.edge === b.edge;

const covers = (part: number | undefined, wanted: number | undefined): boolean => part === undefined || part === wanted;

/** A star's timeline of failures. Enter each part's changes in time order; those entered ahead hit slots in flight. */
export class Outages {
  private readonly stretches: Stretch[] = [];
  private capacity = 0;

  constructor(private readonly star: EngineStar) {
    const { cores, initialCores } = star.design;
    for (let core = initialCores; core < cores.length; core++) this.add({ core, from: -(2 ** 50), until: Infinity });
  }

  fail(part: StarPart, time: number): void {
    if (this.stretchAt(part, time) !== undefined) return;
    this.add({ ...part, from: time, until: Infinity });
    for (const core of this.coresOf(part)) this.star.alarm(core, time);
  }

  /** Also brings a new core into service. */
  restore(part: StarPart, time: number): void {
    const stretch = this.stretchAt(part, time);
    if (stretch === undefined) return;
    stretch.until = time;
    this.store(this.stretches.indexOf(stretch));
    for (const [edge, { delays }] of this.star.design.edges.entries()) {
      for (const delay of new Set(this.coresOf(part).map((core) => delays[core]))) this.star.retry(edge, time + delay);
    }
  }

  /** The wavelengths that work at a core, and if an edge is given, on its fiber too. */
  litWavelengths(time: number, core: number, edge?: number): number[] {
    const out = this.stretches.filter(
      (each) => each.from <= time && time < each.until && covers(each.core, core) && covers(each.edge, edge),
    );
    const all = Array.from({ length: this.star.design.wavelengths }, (_, wavelength) => wavelength);
    return all.filter((wavelength) => !out.some((each) => covers(each.wavelength, wavelength)));
  }

  private coresOf({ core }: StarPart): number[] {
    return core === undefined ? [...this.star.cores.keys()] : [core];
  }

  private stretchAt(part: StarPart, time: number): Stretch | undefined {
    return this.stretches.find((stretch) => stretch.from <= time && time < stretch.until && samePart(stretch, part));
  }

  private add(stretch: Stretch): void {
    const { memory, record } = this.star;
    record.outageCount = this.stretches.push(stretch);
    let first = this.stretches.length - 1;
    if (first === this.capacity) {
      memory.wasm.release(record.outages, this.capacity * Outage.bytes);
      this.capacity = 2 * this.stretches.length;
      record.outages = memory.allocate(this.capacity * Outage.bytes);
      first = 0;
    }
    for (let index = first; index < this.stretches.length; index++) this.store(index);
  }

  private store(index: number): void {
    const { from, until, core = NONE, wavelength = NONE, edge = NONE } = this.stretches[index];
    const outage = this.star.memory.record(Outage, this.star.record.outages, index);
    Object.assign(outage, { from, until, core, wavelength, edge });
  }
}
