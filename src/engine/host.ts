import type { Dataplane } from "./dataplane.js";
import { Channel, Node, NodeKind } from "./layout/core.js";
import { Host, type Port } from "./layout/link.js";
import { Receiver, type Sink } from "./layout/traffic.js";
import { EngineNode, EngineStation } from "./node.js";

/** A node with one port, which sends what its sources make and delivers what arrives. */
export class EngineHost extends EngineStation<Host> {
  readonly sink: Sink;
  /** What a host sends does not depend on what it receives, so the two halves run apart, unless it has TCP. */
  private receiving: EngineNode;

  constructor(plane: Dataplane, name: string) {
    super(plane, name, Host, NodeKind.Host);
    this.receiving = new EngineNode(plane, name, Node, NodeKind.Plain);
    this.pace = "leading";
    this.receiving.pace = "trailing";
    this.weight = this.receiving.weight = 0.25;
    this.sink = this.receiving.addSink();
    this.sink.node = this.memory.record(Receiver, this.sink.receiver).node = this.record.at;
  }

  override addPort(mac: number): Port {
    const port = super.addPort(mac);
    this.sink.port = port.at;
    return port;
  }

  /** Lets what it receives make it send. The caller's device must empty the sink's channel. */
  joinHalves(): void {
    const { receiving } = this;
    for (const wire of receiving.incoming.splice(0)) this.incoming.push(Object.assign(wire, { receiver: this }));
    this.memory.record(Channel, this.sink.channel).owner = this.record.at;
    this.weight += receiving.weight;
    receiving.weight = receiving.record.drains = 0;
    this.receiving = this;
    this.pace = "paced";
  }

  override addArrivals(): { channel: Channel; node: EngineNode } {
    return { channel: this.memory.record(Channel, this.sink.channel), node: this.receiving };
  }
}
