import type { Dataplane } from "./dataplane.js";
import { Channel, NodeKind } from "./layout/core.js";
import { Host, type Port } from "./layout/forward.js";
import type { Sink } from "./layout/traffic.js";
import { EngineStation } from "./node.js";

/** A node with one port, which sends what its sources make and delivers what arrives. */
export class EngineHost extends EngineStation<Host> {
  readonly sink: Sink;

  constructor(plane: Dataplane, name: string) {
    super(plane, name, Host, NodeKind.Host);
    this.weight = 0.5;
    this.sink = this.addSink();
  }

  override addPort(mac: number): Port {
    const port = super.addPort(mac);
    this.sink.port = port.at;
    return port;
  }

  override addArrivals(): Channel {
    return this.memory.record(Channel, this.sink.channel);
  }
}
