// What the classifier reads. The shell builds it (src/engine/acl) and never changes a part that it has published.
//
// An index is a few trees, each over its own share of the rules. A cut picks a slot by some bits of one field, and a
// slot leads to nothing, to another cut, or to a list of candidates. Cuts only narrow the search: every candidate is
// compared with the whole key.
import { Span } from "../core/span";

/** An IPv4 key is one vector. All fields are in host order. */
@unmanaged
export class AclKey {
  source: u32;
  destination: u32;
  sourcePort: u16;
  destinationPort: u16;
  protocol: u8;
  dscp: u8;
  inPort: u16;
}

/** An IPv6 key is three vectors: `source` and `destination` hold the first words, and the others follow. */
@unmanaged
export class AclKey6 extends AclKey {
  source1: u32;
  source2: u32;
  source3: u32;
  destination1: u32;
  destination2: u32;
  destination3: u32;
  padding: u64;
}

/** The number of no rule. */
export const NO_RULE: u32 = 0xffffffff;

/** A rule in a list, or the answer for a key. Read as one 64-bit word, the lesser of two is the earlier rule. */
@unmanaged
export class AclMatch {
  /** The rule's place in `AclIndex.boxes` and `actions`. */
  place: u32;
  /** A list is in this order, and ends with NO_RULE. */
  number: u32;
}

/** Set in a slot that leads to a cut. A slot of 0 is empty, and any other is the address of a list. */
export const CUT_FLAG: u32 = 1;

/** The slots follow the record; a key takes number (its word at `offset` >> `shift`) & `mask`. */
@unmanaged
export class AclCut {
  offset: u8;
  shift: u8;
  mask: u16;
}

@unmanaged
export class AclTree {
  root: AclCut;
  /** No rule in the tree has a lower number. Trees are in this order. */
  firstNumber: u32;
}

/** The rules of one IP version. The trees follow the record. */
@unmanaged
export class AclIndex {
  /** Two keys for each rule: the lowest that it matches, and how far above that each field may be. */
  boxes: usize;
  actions: Span<u32>;
  trees: u32;
}

/** A rule table as a reader holds it. An index is unset while it has no rules. */
@unmanaged
export class Acl {
  index4: AclIndex;
  index6: AclIndex;
}
