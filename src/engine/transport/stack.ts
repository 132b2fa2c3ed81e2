// Gives a node its TCP, and tells the plan how soon what the node receives can make it send.
import { EngineHost } from "../host.js";
import { Channel, DeviceKind, Inbox, MessageHeap, PORT_LOCAL } from "../layout/core.js";
import { Router } from "../layout/forward.js";
import { Receiver } from "../layout/traffic.js";
import { Stack } from "../layout/transport.js";
import type { EngineStation } from "../node.js";

/** In nanoseconds: from a router's pipeline to its own TCP. Without any delay, it could take only one packet at a time. */
const ROUTER_TURNAROUND = 1000;

/** A host, a router, or the two routers of a numbered edge. */
export interface StackSite {
  station: EngineStation;
  /** Of a numbered edge: the router that its packets arrive at, and the port of `station` by which they enter. */
  egress?: EngineStation;
  port?: number;
}

const stacks = new WeakMap<EngineStation, Stack>();

/** The fields by which a stack gets its packets. */
function connect({ station, egress }: StackSite): Partial<Stack> {
  const { memory, record } = station;
  if (station instanceof EngineHost) {
    station.joinHalves();
    return { arrivals: station.sink.channel, sink: station.sink.at };
  }
  const segments = memory.create(Channel, { owner: record.at }).at;
  const receivers = egress?.sinks.map(({ receiver }) => receiver) ?? [memory.record(Router, record.at).receiver];
  for (const at of receivers) Object.assign(memory.record(Receiver, at), { segments, turnaround: ROUTER_TURNAROUND });
  station.lookahead = Math.min(station.lookahead, ROUTER_TURNAROUND);
  if (egress !== undefined) {
    // The way out now leads to the way in, so the two keep pace as one router would.
    Object.assign(record, { feedsAhead: false, partner: 0 });
    egress.record.hubDelay = record.hubDelay;
    station.pace = egress.pace = "paced";
    station.plane.couplings.push({ parts: [station, egress], lookahead: 0 });
  }
  return { arrivals: segments };
}

/** It is made on first use, which must be before the start. */
export function stackAt(site: StackSite): Stack {
  const { station, port = PORT_LOCAL } = site;
  const { memory } = station;
  const known = stacks.get(station);
  if (known !== undefined) return known;
  const stack = memory.create(Stack, {
    ...connect(site),
    kind: DeviceKind.Stack,
    due: Number.POSITIVE_INFINITY,
    lastSent: -1,
    channel: station.addInput().at,
    openings: memory.create(MessageHeap).at,
    port,
  });
  station.addFeeder(stack);
  stacks.set(station, stack);
  return stack;
}

/** Lets these stacks post to each other, `delay` nanoseconds ahead. */
export function joinStacks(sites: readonly StackSite[], delay: number): void {
  for (const site of sites) {
    const { station } = site;
    stackAt(site).inbox ||= station.memory.create(Inbox, {
      owner: station.record.at,
      due: Number.POSITIVE_INFINITY,
    }).at;
    station.lookahead = Math.min(station.lookahead, delay);
  }
  sites[0]?.station.plane.couplings.push({ parts: sites.map(({ station }) => station), lookahead: delay });
}
