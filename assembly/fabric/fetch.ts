// What a step of an edge works on has left the cache since its last. WebAssembly has no prefetch, so tight loops read
// it first, with many misses under way at once. Each returns the sum of what it read, or it would be optimized away.
import { CACHE_LINE } from "../core/footprint";
import { messageAt } from "../core/message";
import { PACKET_BYTES, Packet } from "../core/packet";
import { nth } from "../core/span";
import { Time } from "../core/time";
import { isChunkEnd } from "./chunks";
import { fifoLength, fifoPeek } from "./fifo";
import { Answer } from "./messages";
import { Edge } from "./star";
import { voqOf } from "./voq";

/** For when most VOQs get several packets. */
function fetchAllTails(edge: Edge): u32 {
  let sum: u32 = 0;
  for (let voq = edge.voqs, end = nth(voq, edge.star.edgeCount); voq !== end; voq = nth(voq, 1)) {
    const tail = voq.tail;
    sum += <u32>load<u8>(tail) + load<u8>(tail, CACHE_LINE) + load<u8>(tail, 2 * CACHE_LINE);
  }
  return sum;
}

/** The packets' VOQs, and where each will write next. */
export function fetchTails(edge: Edge, first: Packet, count: u32): u32 {
  if (count >= edge.star.edgeCount) return fetchAllTails(edge);
  const voqs = edge.voqs;
  const end = nth(first, count);
  let sum: u32 = 0;
  for (let packet = first; packet !== end; packet = nth(packet, 1)) {
    const voq = nth(voqs, packet.port);
    // A new page that is read before it is written would fault twice.
    voq.touched = true;
    sum += voq.total;
  }
  for (let packet = first; packet !== end; packet = nth(packet, 1)) {
    const tail = nth(voqs, packet.port).tail;
    sum += load<u8>(tail - select<u32>(min(tail, PACKET_BYTES), 0, isChunkEnd(tail)));
  }
  return sum;
}

/** The VOQs of the answers and the timers before `horizon`, and of the next timer. */
export function fetchVoqs(edge: Edge, first: Answer, horizon: Time): u32 {
  const timers = edge.timers;
  let sum: u32 = 0;
  for (let answer = first; answer.time < horizon; answer = changetype<Answer>(messageAt(answer, 1))) {
    sum += voqOf(edge, answer.destination).total;
  }
  for (let entry: u32 = 0; entry !== fifoLength(timers); entry += 2) {
    sum += voqOf(edge, <u32>fifoPeek(timers, entry + 1)).total;
    if (<Time>fifoPeek(timers, entry) >= horizon) break;
  }
  return sum;
}
