// The quickest way between two nodes of an idle network, which a flow's slowdown is measured against.
import { farEnd, type Interface, type NetworkNode } from "../../network/nodes.js";
import { oncePer } from "../../network/state.js";

/** In nanoseconds. */
export interface Way {
  delay: number;
  /** The time of a byte: on all its links in turn, and on the slowest. */
  byteTime: number;
  slowestByteTime: number;
}

/** A star sets the delay from each of its interfaces to its nearest core. */
export const starDelays = new WeakMap<Interface, number>();

const PROBE_BYTES = 1500;
const costOf = ({ delay, byteTime }: Way): number => delay + PROBE_BYTES * byteTime;

export const wayOver = (rate: number, delay: number): Way => ({
  delay,
  byteTime: 8e9 / rate,
  slowestByteTime: 8e9 / rate,
});

const joined = (a: Way, b: Way): Way => ({
  delay: a.delay + b.delay,
  byteTime: a.byteTime + b.byteTime,
  slowestByteTime: Math.max(a.slowestByteTime, b.slowestByteTime),
});

function hopsFrom(near: Interface): [NetworkNode, Way][] {
  const far = farEnd(near);
  if (far && near.link) return [[far.node, wayOver(near.rate, near.link.spec.delay)]];
  const toCore = (end: Interface): number => starDelays.get(end) ?? 0;
  return near.segment.map((other) => [other.node, wayOver(near.rate, toCore(near) + toCore(other))]);
}

const hopsOf = oncePer((node: NetworkNode) => node.interfaces.flatMap(hopsFrom));

/** A set visits what is added to it meanwhile, so a node is looked at again whenever its way improves. */
const waysFrom = oncePer((start: NetworkNode) => {
  const ways = new Map<NetworkNode, Way>([[start, wayOver(Number.POSITIVE_INFINITY, 0)]]);
  const open = new Set([start]);
  for (const node of open) {
    open.delete(node);
    for (const [next, hop] of hopsOf(node)) {
      const [known, way] = [ways.get(next), joined(ways.get(node) as Way, hop)];
      if (known !== undefined && costOf(known) <= costOf(way)) continue;
      ways.set(next, way);
      if (next.type !== "host") open.add(next);
    }
  }
  return ways;
});

/** Undefined if there is none. Hosts on one switch share its search. */
export function wayBetween(from: NetworkNode, to: NetworkNode): Way | undefined {
  const hops = hopsOf(from);
  if (hops.length !== 1) return waysFrom(from).get(to);
  const rest = waysFrom(hops[0][0]).get(to);
  return rest && joined(hops[0][1], rest);
}

/** The least time for `bytes` in frames of `frameBytes`, each stored and forwarded by every node. */
export function timeOver({ delay, byteTime, slowestByteTime }: Way, bytes: number, frameBytes: number): number {
  return delay + bytes * slowestByteTime + Math.min(bytes, frameBytes) * (byteTime - slowestByteTime);
}
