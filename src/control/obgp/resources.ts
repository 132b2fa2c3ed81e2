// The wavelengths that one optical domain owns: those of its own spans, and those on the links out of it.
import { OpticalMesh } from "../../paths/enaw.js";
import { type Arc, Graph } from "../../paths/graph.js";
import type { Exit } from "../../paths/lightpath-choice.js";
import { type Availability, minimum, overlaps, type Spectrum, storeMinimum } from "../../paths/spectrum.js";

const DEFAULT_LOCAL_PREFERENCE = 100;

export interface SpanConfig extends Arc {
  /** The span that goes the other way. Only two-way lightpaths need it. */
  readonly back?: number;
  readonly installed: Availability;
}

export interface BorderConfig {
  readonly oxc: number;
  /** Where light comes in, if not where it leaves. */
  readonly entry?: number;
  readonly neighborAs: number;
  readonly neighborId: number;
  readonly installed: Availability;
  readonly localPreference?: number;
}

export interface DomainConfig {
  readonly as: number;
  readonly oxcCount: number;
  /** One way each. */
  readonly spans: readonly SpanConfig[];
  /** The inter-domain links. */
  readonly borders: readonly BorderConfig[];
  /** The OXCs that the domain advertises, each on all wavelengths or `only` on one. */
  readonly destinations: readonly { readonly id: number; readonly oxc: number; readonly only?: number }[];
}

export interface DomainExit extends Exit {
  /** Borders come first, in the order of the configuration; then the drop ports of the destinations. */
  readonly index: number;
  /** Undefined for drop ports, which never run out. */
  readonly border: BorderConfig | undefined;
  free: Availability;
}

/** The part of a lightpath that one domain holds. */
export interface Segment {
  readonly wavelength: number;
  readonly spans: readonly number[];
  readonly exit: DomainExit;
  /** Of a two-way lightpath: the spans of its way back, and the border by which that leaves, unless it ends here. */
  readonly back?: { readonly spans: readonly number[]; readonly exit?: DomainExit };
}

export class DomainResources {
  readonly mesh: OpticalMesh;
  readonly exits: readonly DomainExit[];
  /** The mesh as if it carried nothing. */
  private readonly idleMesh: OpticalMesh;
  /** By border: the OXC at which light comes in. */
  readonly entries: readonly number[];
  private exhaustionChanged = false;
  /** By border, then by exit: the ENAW from the one through the other, when `changedExits` last looked. */
  private readonly seen: number[][][];
  private readonly changed: boolean[];
  private readonly unchanged: readonly boolean[];
  /** Counts every change; by border, the count when `changedExits` last looked. */
  private version = 0;
  private readonly seenVersion: number[];

  constructor(
    private readonly spectrum: Spectrum,
    private readonly config: DomainConfig,
    private readonly visible: Availability,
  ) {
    const graph = new Graph(config.oxcCount, config.spans);
    const installed = config.spans.map((span) => span.installed);
    this.mesh = new OpticalMesh(spectrum, graph, installed);
    this.idleMesh = new OpticalMesh(spectrum, graph, installed);
    const exitAt = (oxc: number, index: number, border?: BorderConfig): DomainExit => ({
      index,
      oxc,
      border,
      localPreference: border?.localPreference ?? DEFAULT_LOCAL_PREFERENCE,
      neighborId: border?.neighborId ?? 0,
      free: border?.installed ?? spectrum.all,
    });
    this.exits = [
      ...config.borders.map((border, index) => exitAt(border.oxc, index, border)),
      ...config.destinations.map(({ oxc }, index) => exitAt(oxc, config.borders.length + index)),
    ];
    this.entries = config.borders.map(({ oxc, entry = oxc }) => entry);
    this.seen = config.borders.map(() => this.exits.map(() => spectrum.blank()));
    this.changed = this.exits.map(() => false);
    this.unchanged = this.exits.map(() => false);
    this.seenVersion = config.borders.map(() => -1);
  }

  /** What an idle domain offers from an OXC through an exit. */
  multiplicity(oxc: number, exit: DomainExit): Availability {
    return minimum(this.idleMesh.enaw(oxc, exit.oxc), exit.border?.installed ?? this.spectrum.all);
  }

  /** Whether a span or a link has lost the last fiber of a wavelength, or got one back, since the last call. */
  takeExhaustionChange(): boolean {
    const changed = this.exhaustionChanged;
    this.exhaustionChanged = false;
    return changed;
  }

  /** By exit: whether its visible ENAW from a border has changed since the last call for that border. */
  changedExits(border: number): readonly boolean[] {
    if (this.seenVersion[border] === this.version) return this.unchanged;
    this.seenVersion[border] = this.version;
    const oxc = this.entries[border];
    for (const exit of this.exits) {
      const across = this.mesh.enaw(oxc, exit.oxc);
      this.changed[exit.index] = storeMinimum(this.seen[border][exit.index], across, exit.free, this.visible);
    }
    return this.changed;
  }

  /** Takes a wavelength along the widest path from `oxc`, and on the exit. The caller has seen that it is free. */
  reserve(oxc: number, exit: DomainExit, wavelength: number): Segment {
    const spans = this.mesh.widestPath(oxc, exit.oxc, wavelength);
    if (spans === undefined) throw new RangeError(`wavelength ${wavelength} is not free across AS ${this.config.as}`);
    const segment = { wavelength, spans, exit };
    this.adjust(segment, -1);
    return segment;
  }

  /** The same in both directions, for a lightpath that came in at the border `from`. Undefined if there is no way back. */
  reserveBoth(oxc: number, exit: DomainExit, wavelength: number, from?: DomainExit): Segment | undefined {
    const { mesh, spectrum, config } = this;
    const backOf = (span: number): number => config.spans[span].back as number;
    const isFree = (free: Availability): boolean => spectrum.count(free, wavelength) > 0;
    const spans = mesh.pathWhere(oxc, exit.oxc, wavelength, (span) => isFree(mesh.free(backOf(span))));
    if (spans === undefined || (from !== undefined && !isFree(from.free))) return undefined;
    const segment = { wavelength, spans, exit, back: { spans: spans.map(backOf), exit: from } };
    this.adjust(segment, -1);
    return segment;
  }

  release(segment: Segment): void {
    this.adjust(segment, 1);
  }

  /** Release the segments on a span before it fails. */
  setSpanUp(span: number, up: boolean): void {
    this.mesh.setFree(span, up ? this.config.spans[span].installed : this.spectrum.none);
    this.version++;
    this.exhaustionChanged = true;
  }

  private adjust(segment: Segment, change: 1 | -1): void {
    this.adjustWay(segment, segment.wavelength, change);
    if (segment.back !== undefined) this.adjustWay(segment.back, segment.wavelength, change);
  }

  private adjustWay({ spans, exit }: NonNullable<Segment["back"]>, wavelength: number, change: 1 | -1): void {
    for (const span of spans) this.mesh.setFree(span, this.adjusted(this.mesh.free(span), wavelength, change));
    if (exit?.border !== undefined) exit.free = this.adjusted(exit.free, wavelength, change);
    this.version++;
  }

  private adjusted(before: Availability, wavelength: number, change: 1 | -1): Availability {
    const after = this.spectrum.adjusted(before, wavelength, change);
    if (!overlaps(change === 1 ? before : after, this.spectrum.only[wavelength])) this.exhaustionChanged = true;
    return after;
  }
}
