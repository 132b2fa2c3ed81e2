import { LimitError } from "../../errors.js";
import type { RouterNode } from "../../network/nodes.js";
import { FIRST_LABEL, LAST_LABEL, staticRouteKeys } from "../static-routes/schema.js";

/** The incoming labels of one router. The table is an array by label, so low ones are given out first. */
export class LabelSpace {
  private readonly taken: Set<number>;
  private lowestFree = FIRST_LABEL;

  constructor(private readonly router: RouterNode) {
    this.taken = new Set(staticRouteKeys.ofRouter(router).labels.map((entry) => entry.in));
  }

  isTaken(label: number): boolean {
    return this.taken.has(label);
  }

  /** Takes this label, or else the lowest that is free. */
  take(wanted?: number): number {
    while (this.taken.has(this.lowestFree)) this.lowestFree++;
    const label = wanted ?? this.lowestFree;
    if (label > LAST_LABEL) throw new LimitError(`${this.router.name} has no label left`);
    this.taken.add(label);
    return label;
  }

  /** Also removes it from the router's table. */
  release(label: number): void {
    this.taken.delete(label);
    this.lowestFree = Math.min(this.lowestFree, label);
    this.router.engine.setLabel(label, undefined);
  }
}

const spaces = new WeakMap<RouterNode, LabelSpace>();

export function labelsOf(router: RouterNode): LabelSpace {
  const space = spaces.get(router) ?? new LabelSpace(router);
  spaces.set(router, space);
  return space;
}
