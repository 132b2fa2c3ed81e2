// The shell's handle on the TCP connections of one flow.
import { type Address, addressBytes } from "../../wire/address.js";
import type { Dataplane } from "../dataplane.js";
import { Connection, END_OF_LIST, ENDLESS_POWER, Recipient, Terminal, type Transport } from "../layout/transport.js";
import type { Memory } from "../memory.js";
import { storedMac } from "../node.js";
import { createBarriers, NEWS_DELAY } from "./barriers.js";
import { type ConnectionPlan, openingsOf } from "./plan.js";
import { createTransport, headerBytesOf, type TransportSettings } from "./settings.js";
import { joinStacks, type StackSite, stackAt } from "./stack.js";

export type { ConnectionPlan };

const ENDLESS = 2 ** ENDLESS_POWER;

/** Where connections start or end. */
export interface Endpoint extends StackSite {
  address: Address;
  mac: number;
  /** Whom it gives frames to, unless they are for an endpoint with the same `lan`. 0 is no LAN. */
  routerMac: number;
  lan: number;
  /** Gives a connection that starts here its ports. */
  assignPorts(connection: Pick<Connection, "sourcePort" | "destinationPort">): void;
}

type Count = "completed" | "marked" | "retransmitted" | "timeouts";

/** How many connections each network has so far. */
const totals = new WeakMap<Dataplane, number>();

/** Call its methods between windows. Times are in nanoseconds. */
export class Connections {
  readonly count: number;
  /** The payload of a full segment, and the rest of its frame with the FCS. */
  readonly segmentBytes: number;
  readonly headerBytes: number;
  private readonly memory: Memory;
  private readonly record: Transport;
  private readonly first: number;
  /** By end. One that no connection uses has none, and runs as it would without TCP. */
  private readonly terminals: (Terminal | undefined)[] = [];

  /** `endpointAt` is asked once for each of the `ends` that the plan uses. */
  constructor(
    plane: Dataplane,
    settings: TransportSettings,
    ends: number,
    endpointAt: (end: number) => Endpoint,
    plan: ConnectionPlan,
  ) {
    const { memory } = plane;
    const { source, destination, bytes, start } = plan;
    this.memory = memory;
    this.count = source.length;
    this.first = memory.allocate(this.count * Connection.bytes);
    this.record = createTransport(memory, settings);
    this.segmentBytes = this.record.segmentBytes;
    this.headerBytes = headerBytesOf(settings);
    Object.assign(this.record, { connections: this.first, count: this.count, firstKey: totals.get(plane) ?? 0 });
    totals.set(plane, this.record.firstKey + this.count);
    plane.flow(settings.flow).transport = this.record.at;
    const endpoints = new Array<Endpoint>(ends);
    const terminalAt = (end: number): Terminal => {
      endpoints[end] ??= endpointAt(end);
      this.terminals[end] ??= this.createTerminal(end, endpoints[end], settings.trace);
      return this.terminals[end];
    };
    const barriers = createBarriers(memory, plan);
    for (let index = 0; index < this.count; index++) {
      const connection = this.at(index);
      connection.source = terminalAt(source[index]).at;
      connection.destination = terminalAt(destination[index]).at;
      connection.start = barriers.holds(index) ? Number.POSITIVE_INFINITY : start[index];
      connection.finish = Number.POSITIVE_INFINITY;
      connection.bytes = Math.min(bytes[index], ENDLESS);
      connection.signals = barriers.signaledBy(index);
      endpoints[source[index]].assignPorts(connection);
    }
    joinStacks(
      [...barriers.distant].map((end) => endpoints[end]),
      NEWS_DELAY,
    );
    for (const [end, openings] of openingsOf(plan, ends, (index) => !barriers.holds(index)).entries()) {
      if (openings.length === 0) continue;
      const list = memory.array(Uint32Array, openings.length + 1).fill(END_OF_LIST);
      list.set(openings);
      memory.wasm.planOpenings(plane.workers[0].at, terminalAt(end).stack, this.record.at, list.byteOffset);
    }
  }

  get completed(): number {
    return this.sum("completed");
  }

  sum(count: Count): number {
    return this.terminals.reduce((total, terminal) => total + (terminal?.[count] ?? 0), 0);
  }

  sourceOf(index: number): number {
    return this.memory.record(Terminal, this.at(index).source).index;
  }

  destinationOf(index: number): number {
    return this.memory.record(Terminal, this.at(index).destination).index;
  }

  portsOf(index: number): { sourcePort: number; destinationPort: number } {
    const { sourcePort, destinationPort } = this.at(index);
    return { sourcePort, destinationPort };
  }

  /** Infinity for one that has no size. */
  bytesOf(index: number): number {
    const { bytes } = this.at(index);
    return bytes < ENDLESS ? bytes : Number.POSITIVE_INFINITY;
  }

  /** Of its SYN, which may be still to come. Infinity while it waits for a barrier. */
  startOf(index: number): number {
    return this.at(index).start;
  }

  /** When its receiver held the last byte, or Infinity. */
  finishOf(index: number): number {
    return this.at(index).finish;
  }

  /** The payload that its receiver holds in order. */
  receivedOf(index: number): number {
    const { finish, bytes, recipient } = this.at(index);
    if (finish !== Number.POSITIVE_INFINITY) return bytes % ENDLESS;
    return recipient === 0 ? 0 : this.memory.record(Recipient, recipient).next;
  }

  private at(index: number): Connection {
    return new Connection(this.memory.view, this.first + index * Connection.bytes);
  }

  private createTerminal(index: number, endpoint: Endpoint, toTrace: number): Terminal {
    const { address, mac, routerMac, lan } = endpoint;
    const macs = { mac: storedMac(mac), routerMac: storedMac(routerMac) };
    const terminal = this.memory.create(Terminal, { stack: stackAt(endpoint).at, index, lan, toTrace, ...macs });
    this.memory.bytes.set(addressBytes(address), terminal.at + Terminal.offsets.address);
    return terminal;
  }
}
