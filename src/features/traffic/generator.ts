// What the generators of hosts and of stars share.
import type { Path } from "../../document/issues.js";
import type { Origin } from "../../document/origin.js";
import type { Pace } from "../../engine/source.js";
import { type HeaderSpec, IMIX, shortestFrame } from "../../engine/template.js";
import type { TrafficRate } from "../../formats/units.js";
import { EtherType, type VlanTag } from "../../wire/ethernet.js";
import { IpProtocol } from "../../wire/ip.js";
import type { GeneratorSpec } from "./schema.js";

/** In nanoseconds: the fast path's clock has whole picoseconds. */
const SHORTEST_GAP = 0.001;

type Addressing = Pick<HeaderSpec, "sourceMac" | "destinationMac" | "source" | "destination">;

export function framesOf(frame: number | "imix"): readonly number[] {
  return frame === "imix" ? IMIX : [frame];
}

export function tagsOf({ vlan, pcp }: Pick<GeneratorSpec, "vlan" | "pcp">): VlanTag[] {
  // A priority without a VLAN goes in a tag with VID 0.
  const vids = vlan ?? (pcp === undefined ? [] : [0]);
  const tpidOf = (index: number): number => (index < vids.length - 1 ? EtherType.serviceVlan : EtherType.vlan);
  return vids.map((vid, index) => ({ tpid: tpidOf(index), priority: pcp ?? 0, vid }));
}

/** The headers that the keys ask for. `path` is where they stand in the scenario. */
export function headerOf(spec: GeneratorSpec, addressing: Addressing, origin: Origin, path: Path): HeaderSpec {
  const { port, sourcePort, dscp, ttl, dontFragment } = spec;
  const pingsV6 = spec.protocol === IpProtocol.icmp && typeof addressing.source !== "number";
  const protocol = pingsV6 ? IpProtocol.icmpv6 : spec.protocol;
  if (protocol !== IpProtocol.tcp && protocol !== IpProtocol.udp) {
    const key = spec.flows > 1 ? "flows" : port !== undefined ? "port" : undefined;
    if (key !== undefined) throw origin.error([...path, key], "needs ports; set the protocol to udp or tcp");
  }
  const { sourceMac, destinationMac, source, destination } = addressing;
  const header = {
    sourceMac,
    destinationMac,
    source,
    destination,
    protocol,
    port,
    sourcePort,
    dscp,
    ttl,
    dontFragment,
    tags: tagsOf(spec),
  };
  if (typeof spec.frame === "number" && spec.frame !== 64 && spec.frame < shortestFrame(header)) {
    throw origin.error([...path, "frame"], `cannot hold the headers; make it at least ${shortestFrame(header)}`);
  }
  return header;
}

/** The time from one frame to the next. A bit rate counts whole frames, FCS included. */
export function gapAt(rate: TrafficRate): (frameBytes: number) => number {
  return "bitsPerSecond" in rate ? (bytes) => (bytes * 8e9) / rate.bitsPerSecond : () => 1e9 / rate.packetsPerSecond;
}

/** `gap` gives the mean rate, which bursts keep. `usual` applies when the keys name no arrivals. */
export function paceOf(spec: GeneratorSpec, gap: Pace["gap"], usual: "constant" | "poisson"): Pace {
  const { arrivals = usual, burst, silence, start, stop, count } = spec;
  if (arrivals !== "bursty") return { gap, arrivals, start, stop, count };
  return { gap: (bytes) => (gap(bytes) * burst) / (burst + silence), arrivals: { burst, silence }, start, stop, count };
}

/** Refuses a `load` whose `gap` cannot be timed. A `rate` has its limits in the schema. */
export function checkLoad(
  { load = 0, frame }: GeneratorSpec & { load?: number },
  gap: Pace["gap"],
  origin: Origin,
  path: Path,
): void {
  if (load === 0) return;
  const slowest = gapAt({ bitsPerSecond: 1 });
  for (const bytes of framesOf(frame)) {
    if (gap(bytes) > slowest(bytes)) throw origin.error([...path, "load"], "gives less than 1bps; raise it");
    if (gap(bytes) < SHORTEST_GAP) throw origin.error([...path, "load"], "puts frames less than 1ps apart; lower it");
  }
}

export function checkPeriod({ start, stop }: { start: number; stop?: number }, origin: Origin, path: Path): void {
  if (stop !== undefined && stop <= start) throw origin.error([...path, "stop"], "must be later than `start`");
}
