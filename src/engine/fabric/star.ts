import type { Dataplane } from "../dataplane.js";
import { Message } from "../layout/core.js";
import { type Core, type Edge, Fiber, type Reassembler, SignalKind, type Star } from "../layout/fabric.js";
import type { Port } from "../layout/forward.js";
import type { Memory } from "../memory.js";
import type { EngineNode, EngineStation } from "../node.js";
import type { StarDesign } from "./design.js";
import { createCore, createEdge, createReassembler, createStar } from "./devices.js";

/** A port of a router. */
export interface Attachment {
  station: EngineStation;
  port: Port;
}

/** The port that feeds an edge, and the port by which its packets come out. They may be one. */
export interface EdgeAttachments {
  ingress: Attachment;
  egress: Attachment;
}

/** The shell's handle on a star in the fast path. */
export class EngineStar {
  readonly memory: Memory;
  readonly record: Star;
  readonly cores: Core[];
  readonly edges: Edge[];
  readonly exits: Reassembler[];

  constructor(
    readonly plane: Dataplane,
    readonly design: StarDesign,
    attachments: readonly EdgeAttachments[],
  ) {
    this.memory = plane.memory;
    this.record = createStar(plane, design);
    const cores = design.cores.map((_, index) => createCore(plane, design, this.record, index));
    this.cores = cores.map(([, core]) => core);
    this.edges = attachments.map(({ ingress: { station, port } }, index) => {
      const edge = createEdge(station, design, this.record, this.cores, index);
      station.handOff(port, edge.channel);
      return edge;
    });
    this.exits = attachments.map(({ egress }, index) =>
      createReassembler(egress.station, this.record, index, egress.port.index),
    );
    const stations = attachments.flatMap(({ ingress, egress }) => [ingress.station, egress.station]);
    this.couple([...new Set(stations), ...cores.map(([node]) => node)]);
  }

  fiber(edge: number, core: number): Fiber {
    return this.memory.record(Fiber, this.edges[edge].fibers, core);
  }

  /** Puts a flow's packets in the class above all others, which reserved slots serve first. */
  favor(flow: number): void {
    this.memory.bytes[this.record.flowClasses + flow] = this.record.topClass;
  }

  /** Has a core refuse, at `time`, the requests that it can no longer serve. */
  alarm(core: number, time: number): void {
    this.notify(this.cores[core], SignalKind.Alarm, time);
  }

  /** Has an edge look again, at `time`, for a way to send what it holds. */
  retry(edge: number, time: number): void {
    this.notify(this.edges[edge], SignalKind.Retry, time);
  }

  private notify(device: Core | Edge, kind: SignalKind, time: number): void {
    this.plane.whenPartitioned(() => {
      this.memory.record(Message, device.outgoing).time = Math.max(time, this.plane.now);
      this.memory.wasm.starNotify(device.at, kind);
    });
  }

  private couple(nodes: EngineNode[]): void {
    const shortest = Math.min(...this.design.edges.map(({ delays }) => Math.min(...delays)));
    const lookahead = shortest + this.record.signaling;
    for (const { record } of nodes) record.lookahead = Math.min(record.lookahead, lookahead);
    this.plane.couple(nodes, lookahead);
  }
}
