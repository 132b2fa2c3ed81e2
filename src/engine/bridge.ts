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
export interface EngineService {
  /** Sends the service's frames along the ESP with this B-VID. A VID of 0 stops them. */
  usePath(vid: number, port: number): void;
  remove(): void;
}

function matchKey(port: number, { destination, svid, cvid = 0 }: ServiceMatch): [EntryKind, wide: number, vid: number] {
  if (destination !== undefined) return [EntryKind.CustomerAddress, storedMac(destination), 0];
  return svid === undefined ? [EntryKind.CustomerVlan, port, cvid] : [EntryKind.ServiceVlan, port, svid];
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
    const [kind, wide, vid] = matchKey(customerPort, match);
    const enter = (value: number): void => {
      this.setEntry(EntryKind.Isid, isid, 0, value);
      this.setEntry(kind, wide, vid, value);
    };
    enter(service.at);
    return {
      usePath: (pathVid, port) => this.plane.commands.store(service.at + Service.offsets.vid, pathVid | (port << 16)),
      remove: () => enter(0),
    };
  }

  private setEntry(kind: EntryKind, wide: number, vid: number, value: number): void {
    const [low, high] = [wide % 2 ** 32, Math.floor(wide / 2 ** 32)];
    this.plane.commands.send(Command.SetEntry, this.record.table, kind, low, high, vid, value);
  }
}
