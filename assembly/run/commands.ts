// The command ring: how the shell changes tables and links. Commands take effect in order, between windows.
import { EntryKind, entryKey } from "../bridge/bridge";
import { ExactTable, tableSet } from "../bridge/table";
import { Cluster } from "../cluster/cluster";
import { recall } from "../cluster/membership";
import { wake } from "../core/agenda";
import { Channel } from "../core/channel";
import { Node } from "../core/node";
import { RingRecord, ringConsume, ringRead } from "../core/ring";
import { isSet, Span } from "../core/span";
import { World } from "../core/world";
import { LinkQueue } from "../link/link-queue";
import { cutLink } from "../link/link-state";
import { Port } from "../link/port";
import { applyRouteCommands } from "../lookup/commands";
import { nodeDue } from "./step";

/** Each names the words that follow its RingRecord. */
export const enum Command {
  /** An address and a count, then that many words to store there. */
  Store = 1,
  /** A Node whose devices the shell has changed. */
  Reschedule,
  /** A Port, its LinkQueue or 0, and the Channel by which its packets arrive. */
  CutLink,
  /** An ExactTable, an EntryKind, the low and high words of the key's wide part, its VID, and the value. */
  SetEntry,
  /** This and all higher kinds belong to lookup/. */
  Route = 16,
}

function applyCommand(world: World, record: RingRecord): void {
  const words = changetype<Span<u32>>(changetype<usize>(record) + offsetof<RingRecord>());
  if (record.kind === Command.Store) {
    for (let index: u32 = 0; index < words[1]; index++) atomic.store<u32>(words[0] + 4 * index, words[2 + index]);
  } else if (record.kind === Command.Reschedule) {
    const node = changetype<Node>(words[0]);
    wake(node, max(world.now, nodeDue(node)));
  } else if (record.kind === Command.CutLink) {
    const arrivals = changetype<Channel>(words[2]);
    if (isSet(arrivals.owner.cluster)) recall(world.workers[0], changetype<Cluster>(arrivals.owner.cluster), arrivals);
    cutLink(world.workers[0], changetype<Port>(words[0]), changetype<LinkQueue>(words[1]), arrivals);
  } else if (record.kind === Command.SetEntry) {
    const key = entryKey(<EntryKind>words[1], ((<u64>words[3]) << 32) | words[2], words[4]);
    tableSet(changetype<ExactTable>(words[0]), key, words[5]);
  } else {
    applyRouteCommands(world.commands, record);
  }
}

export function applyCommands(world: World): void {
  const ring = world.commands;
  for (let record = ringRead(ring); isSet(record); record = ringRead(ring)) applyCommand(world, record);
  ringConsume(ring);
}
