// First-match classification of a vector of keys.
// Each pass moves every key that is still searching one step, and appends it to the queue for its next step by
// arithmetic. No branch depends on a key, so none is mispredicted and the cache misses of many keys overlap.
import { addressOf, isSet, nth, Span } from "../core/span";
import { AclCut, AclIndex, AclKey, AclKey6, AclMatch, AclTree, CUT_FLAG } from "./table";

/** Keys that go through the passes together. */
export const ACL_VECTOR: u32 = 256;
export const STEP_BYTES: u32 = 8;
export const QUEUE_BYTES: u32 = (ACL_VECTOR + 8) * STEP_BYTES;
// The parts of the working space that each thread needs.
const LIST_QUEUE: u32 = 0;
const CUT_QUEUE: u32 = LIST_QUEUE + QUEUE_BYTES;
const OPEN_KEYS: u32 = CUT_QUEUE + QUEUE_BYTES;
export const ACL_SCRATCH_BYTES: u32 = 3 * QUEUE_BYTES;

/** A key's place in a tree. A queue is an array of these. */
@unmanaged
class Step {
  key: u32;
  slot: u32;
}

/** @inline */
function putStep(at: usize, key: u32, slot: u32): void {
  store<u64>(at, ((<u64>slot) << 32) | <u64>key);
}

/** Whether any field of the key lies outside the box. @inline */
function misses<Key>(key: Key, box: usize, byteFields: v128): bool {
  const at = addressOf(key);
  const above = i16x8.sub(v128.load(at), v128.load(box));
  const span = v128.load(box, offsetof<Key>());
  // A prefix is a range in each 16-bit lane. The protocol and the DSCP share a lane, so they are also tested as bytes.
  let excess = v128.or(i16x8.sub_sat_u(above, span), v128.and(i8x16.sub_sat_u(above, span), byteFields));
  if (offsetof<Key>() > offsetof<AclKey>()) {
    const spans = box + offsetof<Key>();
    const second = v128.andnot(v128.xor(v128.load(at, 16), v128.load(box, 16)), v128.load(spans, 16));
    const third = v128.andnot(v128.xor(v128.load(at, 32), v128.load(box, 32)), v128.load(spans, 32));
    excess = v128.or(excess, v128.or(second, third));
  }
  return v128.any_true(excess);
}

/** Tests candidates until each key has matched one or has none left that could beat its match. */
function scanLists<Key>(boxes: usize, keys: Key, matches: Span<u64>, queue: usize, end: usize): void {
  const byteFields = i16x8.replace_lane(i16x8.splat(0), <u8>(offsetof<AclKey>("protocol") / 2), -1);
  while (end !== queue) {
    let kept = queue;
    for (let at = queue; at !== end; at += STEP_BYTES) {
      const key = changetype<Step>(at).key;
      const list = changetype<Step>(at).slot;
      const candidate = load<u64>(list);
      const box = boxes + <u32>candidate * 2 * offsetof<Key>();
      const found = candidate | -(<u64>misses(nth(keys, key), box, byteFields));
      const before = matches[key];
      const best = select<u64>(found, before, found < before);
      matches[key] = best;
      putStep(kept, key, list + <u32>offsetof<AclMatch>());
      kept += <u32>(load<u64>(list, offsetof<AclMatch>()) < best) * STEP_BYTES;
    }
    end = kept;
  }
}

/** @inline */
function slotOf(cut: usize, word: u32, shift: u32, mask: u32): u32 {
  return load<u32>(cut + (((word >> shift) & mask) << 2), offsetof<AclCut>());
}

/** Takes keys from cuts down to lists. Returns the new end of the queue of lists. */
function descend<Key>(keys: Key, queue: usize, end: usize, lists: usize): usize {
  while (end !== queue) {
    let kept = queue;
    for (let at = queue; at !== end; at += STEP_BYTES) {
      const key = changetype<Step>(at).key;
      const cut = changetype<AclCut>(changetype<Step>(at).slot - CUT_FLAG);
      const slot = slotOf(addressOf(cut), load<u32>(addressOf(nth(keys, key)) + cut.offset), cut.shift, cut.mask);
      putStep(kept, key, slot);
      putStep(lists, key, slot);
      kept += (slot & CUT_FLAG) * STEP_BYTES;
      lists += (<u32>(slot !== 0) - (slot & CUT_FLAG)) * STEP_BYTES;
    }
    end = kept;
  }
  return lists;
}

/** Takes the open keys through a root, which they share, and on down. Returns the end of the queue of lists. */
function enterTree<Key>(root: AclCut, keys: Key, open: usize, end: usize, scratch: usize): usize {
  const words = changetype<Key>(addressOf(keys) + root.offset);
  const shift = <u32>root.shift;
  const mask = <u32>root.mask;
  let cuts = scratch + CUT_QUEUE;
  let lists = scratch + LIST_QUEUE;
  for (let at = open; at !== end; at += sizeof<u32>()) {
    const key = load<u32>(at);
    const slot = slotOf(addressOf(root), load<u32>(addressOf(nth(words, key))), shift, mask);
    putStep(cuts, key, slot);
    putStep(lists, key, slot);
    cuts += (slot & CUT_FLAG) * STEP_BYTES;
    lists += (<u32>(slot !== 0) - (slot & CUT_FLAG)) * STEP_BYTES;
  }
  return descend(keys, scratch + CUT_QUEUE, cuts, lists);
}

/** Keeps the keys whose match a rule of this number would beat. Returns the new end of their array. */
function keepOpen(open: usize, end: usize, matches: AclMatch, number: u32): usize {
  let kept = open;
  for (let at = open; at !== end; at += sizeof<u32>()) {
    const key = load<u32>(at);
    store<u32>(kept, key);
    kept += <u32>(number < nth(matches, key).number) * sizeof<u32>();
  }
  return kept;
}

function classifyVector<Key>(index: AclIndex, keys: Key, matches: AclMatch, count: u32, scratch: usize): void {
  const open = scratch + OPEN_KEYS;
  for (let key: u32 = 0; key < count; key++) {
    changetype<Span<u64>>(matches)[key] = u64.MAX_VALUE;
    changetype<Span<u32>>(open)[key] = key;
  }
  if (!isSet(index)) return;
  let end = open + count * sizeof<u32>();
  for (let position: u32 = 0; position < index.trees && end !== open; position++) {
    const tree = nth(changetype<AclTree>(addressOf(index) + offsetof<AclIndex>()), position);
    if (position > 0) end = keepOpen(open, end, matches, tree.firstNumber);
    const lists = enterTree(tree.root, keys, open, end, scratch);
    scanLists(index.boxes, keys, changetype<Span<u64>>(matches), scratch + LIST_QUEUE, lists);
  }
}

function classify<Key>(index: AclIndex, keys: Key, matches: AclMatch, count: u32, scratch: usize): void {
  for (let first: u32 = 0; first < count; first += ACL_VECTOR) {
    classifyVector(index, nth(keys, first), nth(matches, first), min(count - first, ACL_VECTOR), scratch);
  }
}

/** Writes each key's first matching rule to `matches`, with the number NO_RULE where there is none. */
export function aclClassify4(index: AclIndex, keys: AclKey, matches: AclMatch, count: u32, scratch: usize): void {
  classify<AclKey>(index, keys, matches, count, scratch);
}

export function aclClassify6(index: AclIndex, keys: AclKey6, matches: AclMatch, count: u32, scratch: usize): void {
  classify<AclKey6>(index, keys, matches, count, scratch);
}
