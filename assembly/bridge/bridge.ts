import { Time } from "../core/time";
import { Station } from "../link/port";
import { ExactTable } from "./table";

/** A PBB-TE bridge, which knows only static entries, or a learning VLAN bridge. */
@unmanaged
export class Bridge extends Station {
  table: ExactTable;
  learning: bool;
  /** It is the far half of a router, whose frames keep the priority that they have there. */
  behindRouter: bool;
}

/** As `Port.role` on a PBB-TE bridge. */
export const enum PortRole {
  Backbone,
  Customer,
}

/** The top four bits of a key in a bridge's table. Each names the key's two parts, and the value. */
export const enum EntryKind {
  /** B-DA and B-VID: a port plus one, or ESP_ENDS_HERE. */
  Esp = 1,
  /** The I-SID: a Service. */
  Isid,
  /** A port and a C-VID, or 0 for all its other frames: a Service. */
  CustomerVlan,
  /** A port and an S-VID: a Service. */
  ServiceVlan,
  /** The customer's destination address: a Service. */
  CustomerAddress,
  /** An address and a VLAN: see learning.ts. */
  Learned,
}

export const ESP_ENDS_HERE: u32 = 0x10000;
/** B-DA, B-SA, the B-tag, the EtherType and the I-TCI. */
export const BACKBONE_BYTES: u32 = 22;

/** `wide` has up to 48 bits, and `vid` 12. @inline */
export function entryKey(kind: EntryKind, wide: u64, vid: u32): u64 {
  return ((<u64>kind) << 60) | ((<u64>vid) << 48) | wide;
}

/** One end of a PBB-TE service. The shell rewrites `vid` and `backbonePort` to switch to another path. */
@unmanaged
export class Service {
  /** B-DA and B-SA, first byte lowest. */
  destination: u64;
  source: u64;
  /** The policer: picoseconds a byte at the committed rate, with 16 bits of fraction; 0 for no limit. */
  byteTime: u64;
  /** How far ahead of the committed rate the customer may be. */
  burst: Time;
  spentUntil: Time;
  isid: u32;
  /** 0 while there is no path. */
  vid: u16;
  backbonePort: u16;
  customerPort: u16;
  /** For frames without a tag that have no priority of their own. */
  priority: u8;
}
