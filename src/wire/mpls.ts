// MPLS label stacks (RFC 3032).
import { ByteWriter } from "./bytes.js";
import { viewOf } from "./ethernet.js";

const ENTRY_BYTES = 4;
const LABEL_SHIFT = 12;
const BOTTOM = 0x100;

/** The only entry of a label stack, unless `bottom` is false. */
export function labelEntry(label: number, ttl: number, bottom = true): number {
  return ((label << LABEL_SHIFT) | (bottom ? BOTTOM : 0) | ttl) >>> 0;
}

/** The labels, the outermost first, and what lies under them. */
export function parseLabels(stack: Uint8Array): { labels: number[]; payload: Uint8Array } {
  const labels: number[] = [];
  for (let entry = 0; !(entry & BOTTOM) && ENTRY_BYTES * (labels.length + 1) <= stack.length; ) {
    entry = viewOf(stack).getUint32(ENTRY_BYTES * labels.length);
    labels.push(entry >>> LABEL_SHIFT);
  }
  return { labels, payload: stack.subarray(ENTRY_BYTES * labels.length) };
}

export function emitLabels(labels: readonly number[], ttl: number, payload: Uint8Array): Uint8Array {
  const writer = new ByteWriter();
  for (const [index, label] of labels.entries()) writer.u32(labelEntry(label, ttl, index === labels.length - 1));
  return writer.bytes(payload).finish();
}
