// In a star of many edges, millions of packets wait for their slots to fill. Meanwhile a short header gives up its
// buffer, most of which is headroom, for a cell of one cache line. A parked packet has no headroom.
import { bufferOf, copyShortHeader, HEADROOM } from "../core/buffers";
import { LONG_HEADER, OWN_BLOCK, Packet } from "../core/packet";
import { fetchBlocks, freeBlock, Pool, takeBlock, takeBlocks } from "../core/pool";
import { nth } from "../core/span";
import { Worker } from "../core/world";

export const PARKING_CELL_BYTES: u32 = 64;

/** Takes up to a vector. It leaves alone a packet whose header is longer, or is parked already. */
export function park(worker: Worker, cells: Pool, packets: Packet, count: u32): void {
  const free = takeBlocks(cells, count);
  fetchBlocks(cells, free, count, 0);
  let left = count;
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    if (packet.headroom !== HEADROOM || (packet.flags & (LONG_HEADER | OWN_BLOCK)) !== 0) continue;
    const cell = free[--left];
    copyShortHeader(cell, packet.data);
    freeBlock(worker.buffers, bufferOf(packet));
    packet.data = cell;
    packet.headroom = 0;
  }
  cells.count += left;
}

/** Gives a packet a buffer again, if it is parked. @inline */
export function unpark(worker: Worker, cells: Pool, packet: Packet): void {
  if (packet.headroom === 0) {
    const cell = packet.data;
    packet.data = takeBlock(worker.buffers) + HEADROOM;
    packet.headroom = <u8>HEADROOM;
    copyShortHeader(packet.data, cell);
    freeBlock(cells, cell);
  }
}
