// Sets lightpaths up and tears them down, one domain after another.
import type { LightpathId, Signal } from "../../wire/obgp.js";
import type { Segment } from "./resources.js";
import type { LightpathRequest, ObgpSpeaker } from "./speaker.js";

export interface LightpathEvents {
  up(): void;
  /** It was refused on the way, or it broke. Its wavelength in this domain is free again. */
  down(): void;
}

/** A lightpath in one domain. It came in at a border, or it starts here and has `events`. */
export interface Crossing {
  readonly id: LightpathId;
  readonly segment: Segment;
  readonly upstream?: number;
  readonly events?: LightpathEvents;
}

const keyOf = ({ as, serial }: LightpathId): string => `${as} ${serial}`;
const downstreamOf = ({ segment: { exit } }: Crossing): number | undefined => exit.border && exit.index;

export class Signaling {
  private readonly crossings = new Map<string, Crossing>();
  private lastSerial = 0;

  constructor(
    private readonly speaker: ObgpSpeaker,
    private readonly send: (border: number, signal: Signal) => void,
  ) {}

  crossing(id: LightpathId): Crossing | undefined {
    return this.crossings.get(keyOf(id));
  }

  /** Undefined if no route seems to have a wavelength. Within one domain the lightpath is up at once, with no event. */
  request(request: LightpathRequest, events: LightpathEvents): Crossing | undefined {
    const segment = this.speaker.originate(request);
    if (segment === undefined) return undefined;
    const crossing = { id: { as: this.speaker.config.as, serial: ++this.lastSerial }, segment, events };
    this.carryOn(crossing, request.destination);
    return crossing;
  }

  /** At the source. */
  tearDown(id: LightpathId): void {
    const crossing = this.crossing(id);
    if (crossing !== undefined) this.remove(crossing, "downstream");
  }

  receive(border: number, signal: Signal): void {
    const crossing = this.crossing(signal.id);
    if (signal.type === "setup") {
      // A lightpath that is already here has come around in a loop.
      const segment = crossing
        ? undefined
        : this.speaker.extend(border, signal.destination, signal.wavelength, signal.twoWay);
      if (segment === undefined) this.send(border, { type: "refuse", id: signal.id });
      else this.carryOn({ id: signal.id, segment, upstream: border }, signal.destination);
      return;
    }
    if (crossing === undefined) return;
    if (border !== (signal.type === "teardown" ? crossing.upstream : downstreamOf(crossing))) return;
    if (signal.type === "accept") this.accept(crossing);
    else this.remove(crossing, signal.type === "teardown" ? "downstream" : "upstream");
  }

  borderFailed(border: number): void {
    for (const crossing of [...this.crossings.values()]) {
      if (crossing.upstream === border) this.remove(crossing, "downstream");
      else if (downstreamOf(crossing) === border) this.remove(crossing, "upstream");
    }
  }

  spanFailed(span: number): void {
    for (const crossing of [...this.crossings.values()]) {
      const { spans, back } = crossing.segment;
      if (spans.includes(span) || back?.spans.includes(span)) this.remove(crossing, "both");
    }
  }

  private carryOn(crossing: Crossing, destination: number): void {
    const { id, segment, upstream } = crossing;
    const downstream = downstreamOf(crossing);
    this.crossings.set(keyOf(id), crossing);
    if (downstream !== undefined)
      this.send(downstream, {
        type: "setup",
        id,
        destination,
        wavelength: segment.wavelength,
        twoWay: segment.back !== undefined,
      });
    else if (upstream !== undefined) this.accept(crossing);
  }

  private accept({ id, upstream, events }: Crossing): void {
    if (upstream !== undefined) this.send(upstream, { type: "accept", id });
    events?.up();
  }

  private remove(crossing: Crossing, tell: "upstream" | "downstream" | "both"): void {
    const { id, segment, upstream, events } = crossing;
    const downstream = downstreamOf(crossing);
    this.crossings.delete(keyOf(id));
    this.speaker.resources.release(segment);
    if (tell !== "upstream" && downstream !== undefined) this.send(downstream, { type: "teardown", id });
    if (tell === "downstream") return;
    if (upstream !== undefined) this.send(upstream, { type: "refuse", id });
    events?.down();
  }
}
