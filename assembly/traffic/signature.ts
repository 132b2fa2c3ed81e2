// The mark by which a generated packet is known again after a real device has rewritten its headers.
//
// It replaces the last zeros of the payload, at an even offset. Its 16-bit words sum to zero in ones' complement, so
// writing or wiping it changes no checksum.
import { fold } from "../packet/checksum";

@unmanaged
class Signature {
  /** Names the run, and the port by which the packet left. */
  key: u32;
  /** Counts the packets that have left by that port. */
  sequence: u32;
  check: u16;
}

export const SIGNATURE_BYTES: u32 = 10;

/** @inline */
function checkOf(key: u32, sequence: u32): u16 {
  return <u16>~fold(<u64>key + <u64>sequence);
}

/** The place of the signature in a frame that nothing has padded. @inline */
export function signatureIn(frame: usize, length: u32): usize {
  return frame + ((length - SIGNATURE_BYTES) & ~1);
}

/** A fragment may be too short to end in zeros, and then stays as it is. @inline */
export function sign(at: usize, key: u32, sequence: u32): void {
  const signature = changetype<Signature>(at);
  if ((signature.key | signature.sequence | signature.check) !== 0) return;
  signature.key = key;
  signature.sequence = sequence;
  signature.check = checkOf(key, sequence);
}

/** @inline */
export function keyAt(at: usize): u32 {
  return changetype<Signature>(at).key;
}

/** @inline */
export function sequenceAt(at: usize): u32 {
  return changetype<Signature>(at).sequence;
}

/** @inline */
export function isIntact(at: usize): bool {
  return changetype<Signature>(at).check === checkOf(keyAt(at), sequenceAt(at));
}

/** @inline */
export function wipe(at: usize): void {
  store<u64>(at, 0);
  changetype<Signature>(at).check = 0;
}
