import { keepRanging, type RangedEdge, rangeBeforeStart } from "../../control/ranging/session.js";
import type { StarDesign } from "../../engine/fabric/design.js";
import { Outages, type StarPart } from "../../engine/fabric/outages.js";
import { Reservations } from "../../engine/fabric/reservations.js";
import { EngineStar } from "../../engine/fabric/star.js";
import type { Network } from "../../network/network.js";
import { perNetwork } from "../../network/state.js";
import { followCores, type StarEdges } from "./edges.js";

/** A network's AAPN and PetaWeb stars, by name. */
export const photonicStars = perNetwork(() => new Map<string, PhotonicStar>());

/** An AAPN or PetaWeb star as it runs. Edges and cores go by their numbers. */
export class PhotonicStar {
  readonly engine: EngineStar;
  readonly outages: Outages;
  readonly reservations: Reservations;
  /** How many cores have been brought into service. */
  coreCount: number;

  constructor(
    private readonly network: Network,
    readonly design: StarDesign,
    readonly edges: StarEdges,
  ) {
    this.engine = new EngineStar(network.plane, design, edges.members);
    this.outages = new Outages(this.engine);
    this.reservations = new Reservations(this.engine, this.outages);
    this.coreCount = design.initialCores;
  }

  /** Fails or restores a part now, unless the timeline has that already. */
  setUp(part: StarPart, up: boolean): void {
    this.outages[up ? "restore" : "fail"](part, this.network.clock.now());
    this.reservations.rearrange();
    const { cores, wavelengths, initialCores } = this.design;
    const lit = (edge: number, core: number): number =>
      this.outages.litWavelengths(this.network.clock.now(), core, edge).length;
    followCores(this.network, this.edges, (edge) =>
      cores.map((_, core) => lit(edge, core) / (wavelengths * initialCores)),
    );
  }

  /** Without ranging, an edge knows the length of its fibers but not how far off its clock is. */
  startRanging(interval: number | false): void {
    const drifting: RangedEdge[] = [];
    for (const [edge, { delays, clockOffset, clockDrift }] of this.design.edges.entries()) {
      for (const [core, delay] of delays.entries()) {
        const fiber = this.engine.fiber(edge, core);
        const ranged: RangedEdge = {
          delay,
          readClock: (time) => time + clockOffset + clockDrift * time,
          setAdvance: (advance) => Object.assign(fiber, { advance }),
        };
        if (interval === false) ranged.setAdvance(delay);
        else rangeBeforeStart(ranged);
        // A clock that keeps time would get the same answer again.
        if (clockDrift !== 0) drifting.push(ranged);
      }
    }
    if (interval !== false) keepRanging(this.network.clock, drifting, interval);
  }
}
