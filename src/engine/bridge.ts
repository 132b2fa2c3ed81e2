import type { Dataplane } from "./dataplane.js";
import { Bridge, EntryKind, ESP_ENDS_HERE, ExactTable, PortRole, Service } from "./layout/bridge.js";
import { NodeKind } from "./layout/core.js";
import { Command } from "./layout/run.js";
import { byteTime } from "./link.js";
import { EngineStation, storedMac } from "./node.js";

/** Which of a customer port's frames a service takes: all, those with one outer tag, or those for one station. */
export type ServiceMatch = { cvid?: number; svid?: number; destination?: number };

export interface ServiceOptions {
  isid: number;
  customerPort: number;
  match?: ServiceMatch;
  /** The backbone addresses of this bridge and of the far one. */
  source: number;
  destination: number;
  /** Of frames that have none of their own. */
  priority?: number;
  /** The committed rate in bits per second, and the burst in bytes that may exceed it. */
  policer?: { rate: number; burst: number };
}

/** One end of a PBB-TE service. */
export class EngineService {
  constructor(
    private readonly plane: Dataplane,
    private readonly record: Service,
  ) {}

  /** Sends the service's frames along the ESP with this B-VID. A VID of 0 stops them. */
  usePath(vid: number, port: number): void {
    this.plane.commands.store(this.record.at + Service.offsets.vid, vid | (port << 16));
  }
}

export class EngineBridge extends EngineStation<Bridge> {
  constructor(plane: Dataplane, name: string, learning: boolean) {
    super(plane, name, Bridge, NodeKind.Bridge);
    this.record.table = this.memory.create(ExactTable).at;
    this.record.learning = learning;
  }

  /** Says where frames for a B-DA and B-VID go: out of a port, to this bridge itself, or, if undefined, nowhere. */
  setEsp(destination: number, vid: number, port: number | "here" | undefined): void {
    const value = port === "here" ? ESP_ENDS_HERE : (port ?? -1) + 1;
    this.setEntry(EntryKind.Esp, storedMac(destination), vid, value);
  }

  addService({
    isid,
    customerPort,
    match = {},
    source,
    destination,
    priority = 0,
    policer,
  }: ServiceOptions): EngineService {
    const service = this.memory.create(Service, {
      isid,
      customerPort,
      priority,
      source: storedMac(source),
      destination: storedMac(destination),
      byteTime: policer === undefined ? 0 : byteTime(policer.rate),
      burst: policer === undefined ? 0 : (policer.burst * 8e9) / policer.rate,
    });
    this.ports[customerPort].role = PortRole.Customer;
    this.setEntry(EntryKind.Isid, isid, 0, service.at);
    if (match.destination !== undefined)
      this.setEntry(EntryKind.CustomerAddress, storedMac(match.destination), 0, service.at);
    else if (match.svid !== undefined) this.setEntry(EntryKind.ServiceVlan, customerPort, match.svid, service.at);
    else this.setEntry(EntryKind.CustomerVlan, customerPort, match.cvid ?? 0, service.at);
    return new EngineService(this.plane, service);
  }

  private setEntry(kind: EntryKind, wide: number, vid: number, value: number): void {
    const [low, high] = [wide % 2 ** 32, Math.floor(wide / 2 ** 32)];
    this.plane.commands.send(Command.SetEntry, this.record.table, kind, low, high, vid, value);
  }
}
