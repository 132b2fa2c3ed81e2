import type { Dataplane } from "../dataplane.js";
import { type Core, type Edge, Fiber, type Reassembler, SignalKind, type Star } from "../layout/fabric.js";
import type { Port } from "../layout/link.js";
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
    this.couple(
      attachments,
      cores.map(([node]) => node),
    );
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

  /** An edge's own pair of routers: nothing leads to the way in, and the way out leads nowhere. */
  private pair(ingress: EngineNode, egress: EngineNode): void {
    this.plane.couplings.push({ parts: [ingress, egress], lookahead: 0 });
    ingress.record.feedsAhead = ingress.lookahead < this.plane.world.controlTick / 2;
    egress.pace = "trailing";
    // The way out frees the chunks that the way in needs.
    ingress.record.partner = egress.record.at;
  }

  private notify(device: Core | Edge, kind: SignalKind, time: number): void {
    this.plane.whenPartitioned(() => {
      this.memory.wasm.starNotify(device.at, kind, BigInt(Math.round(1000 * Math.max(time, this.plane.now))));
    });
  }

  /** Tells the engine how soon anything can reach each node. The longer that is, the longer its vectors are. */
  private couple(attachments: readonly EdgeAttachments[], coreNodes: EngineNode[]): void {
    const { edges, cores, slot, guard } = this.design;
    const { signaling } = this.record;
    const nearest = cores.map((_, core) => Math.min(...edges.map(({ delays }) => delays[core])));
    const nodes = new Set<EngineNode>();
    const limit = (node: EngineNode, lookaheads: number[]): void => {
      node.lookahead = Math.min(node.lookahead, ...lookaheads);
      nodes.add(node);
    };
    for (const [core, node] of coreNodes.entries()) {
      limit(node, [nearest[core] + signaling]);
      node.pace = "hub";
    }
    for (const [edge, { ingress, egress }] of attachments.entries()) {
      const { delays } = edges[edge];
      // A slot comes from another edge, but a burst's verdict from the core.
      const before = (core: number): number => (cores[core] === "burst" ? signaling : nearest[core] + slot - guard);
      const answers = delays.map((delay, core) => this.cores[core].lead - delay);
      ingress.station.record.hubDelay = Math.min(ingress.station.record.hubDelay, ...answers);
      limit(
        ingress.station,
        answers.map((answer, core) => nearest[core] + signaling + answer),
      );
      limit(
        egress.station,
        delays.map((delay, core) => before(core) + delay),
      );
      if (ingress.station !== egress.station) this.pair(ingress.station, egress.station);
    }
    this.plane.couplings.push({ parts: [...nodes], lookahead: Math.min(...nearest) + signaling });
  }
}
