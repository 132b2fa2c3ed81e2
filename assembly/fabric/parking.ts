// In a star of many edges, millions of packets wait for their slots to fill. Meanwhile a short header gives up its
// buffer, most of which is headroom, for a cell of one cache line. A parked packet has no headroom.
import { bufferOf, copyShortHeader, HEADROOM, roomForBuffers, takeBuffers } from "../core/buffers";
import { LONG_HEADER, OWN_BLOCK, Packet } from "../core/packet";
import { addressOf } from "../core/span";
import { Worker } from "../core/world";
import { Chunk, ChunkPool, freeChunk, takeChunk } from "./chunks";

export const PARKING_CELL_BYTES: u32 = 64;

/** Leaves alone a packet whose header is longer, or is parked already. @inline */
export function park(worker: Worker, cells: ChunkPool, packet: Packet): void {
  if (packet.headroom === HEADROOM && (packet.flags & (LONG_HEADER | OWN_BLOCK)) === 0) {
    const cell = addressOf(takeChunk(cells));
    copyShortHeader(cell, packet.data);
    roomForBuffers(worker, 1)[0] = bufferOf(packet);
    worker.pooled++;
    packet.data = cell;
    packet.headroom = 0;
  }
}

/** Gives a packet a buffer again, if it is parked. @inline */
export function unpark(worker: Worker, cells: ChunkPool, packet: Packet): void {
  if (packet.headroom === 0) {
    const cell = packet.data;
    packet.data = takeBuffers(worker, 1)[0] + HEADROOM;
    packet.headroom = <u8>HEADROOM;
    copyShortHeader(packet.data, cell);
    freeChunk(cells, changetype<Chunk>(cell));
  }
}
