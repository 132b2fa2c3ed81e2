// The shell's side of the ledgers of packets that are outside: see assembly/traffic/ledger.ts.
import { randomInt } from "node:crypto";
import type { Dataplane } from "../dataplane.js";
import type { EngineHost } from "../host.js";
import { Crossing, Entry, External, Fate, Ledger, Outside } from "../layout/traffic.js";

/** Entries of one ledger. They are shared out among the ports, within these bounds. */
const ENTRIES = { all: 2 ** 23, most: 2 ** 21, least: 2 ** 16 };
/** RFC 2544 waits this long for a trial's last frames. */
export const LONGEST_WAIT_NS = 2e9;
const SHORTEST_WAIT_NS = 50e6;

export interface LedgerPort {
  port: EngineHost;
  /** The host at the other end of its link, if there is one. */
  host?: EngineHost;
}

export class Ledgers {
  private readonly outside: Outside;

  constructor(
    private readonly plane: Dataplane,
    ports: LedgerPort[],
  ) {
    const { memory, world, workers } = plane;
    // A key of its own keeps a run from taking another's packets, or an earlier run's, for its own.
    const firstKey = randomInt(2 ** 24, 2 ** 31);
    const crossings = memory.allocate(world.flowCapacity * Crossing.bytes);
    this.outside = memory.create(Outside, {
      firstKey,
      crossings,
      worker: workers[0].at,
      ledgerCount: ports.length,
      horizon: Number.POSITIVE_INFINITY,
    });
    const share = 2 ** Math.floor(Math.log2(ENTRIES.all / ports.length));
    const capacity = Math.min(Math.max(share, ENTRIES.least), ENTRIES.most);
    this.outside.ledgers = memory.list(ports.map((port, index) => this.open(port, firstKey + index, capacity)));
  }

  /** A packet that has been out for longer than this is very likely lost, by what the others took. */
  get likelyWaitNs(): number {
    return SHORTEST_WAIT_NS + 2 * this.outside.longestTransit;
  }

  /** Has the packets that return after a time go on at that time. */
  set horizon(time: number) {
    this.outside.horizon = time;
  }

  /** Has a flow's packets signed. `destination` is the only host for which they may come back. */
  follow(flow: number, destination?: EngineHost): void {
    const latest = this.plane.memory.allocate(4 * this.plane.flow(flow).streams * this.outside.ledgerCount);
    Object.assign(this.crossing(flow), { latest, destination: destination?.record.at ?? 0 });
  }

  crossing(flow: number): Crossing {
    return this.plane.memory.record(Crossing, this.outside.crossings, flow);
  }

  /** Hands the ports their frames, and gives up the packets that have been out for longer than `wait`. */
  depart(now: number, wait = Math.max(LONGEST_WAIT_NS, this.likelyWaitNs)): void {
    this.plane.memory.wasm.depart(this.outside.at, now, wait);
  }

  /** Ends a run. Only the packets that may well be on their way back stay in flight. */
  settle(now: number): void {
    this.depart(now, this.likelyWaitNs);
    for (let flow = 0; flow < this.plane.world.flowCapacity; flow++) {
      if (this.crossing(flow).fate === Fate.MayReturn) this.crossing(flow).fate = Fate.Ends;
    }
    this.plane.memory.wasm.deliverEnded(this.outside.at);
  }

  private open({ port, host }: LedgerPort, key: number, capacity: number): number {
    const { memory } = this.plane;
    const external = memory.record(External, port.sink.external);
    const { at } = memory.create(Ledger, {
      outside: this.outside.at,
      key,
      entries: memory.allocate(capacity * Entry.bytes),
      capacity,
      ring: external.ring,
      receiver: port.sink.receiver,
      returns: port.addInput().at,
      host: host?.record.at ?? 0,
    });
    external.ledger = port.record.ledger = at;
    return at;
  }
}
