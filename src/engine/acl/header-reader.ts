// Classifies headers that lie outside the engine's memory, through buffers that it keeps.
import { type Header, RANGE_LIMITS, versionOf } from "../../wire/rule.js";
import { ACL_SCRATCH_BYTES, type Acl, AclKey, AclKey6, AclMatch } from "../layout/acl.js";
import type { Memory } from "../memory.js";
import { KEY_SHAPES, WORD_BYTES, writeKey } from "./boxes.js";

const BATCH = 1024;

export class HeaderReader {
  private readonly keys: number;
  private readonly matches: number;
  private readonly scratch: number;

  constructor(private readonly memory: Memory) {
    this.keys = memory.allocate(BATCH * AclKey6.bytes);
    this.matches = memory.allocate(BATCH * AclMatch.bytes);
    this.scratch = memory.allocate(ACL_SCRATCH_BYTES);
  }

  /** The rule's number, or NO_RULE. */
  firstMatch(table: Acl, header: Header): number {
    const { memory, keys, matches } = this;
    const version = versionOf(header.source);
    writeKey(memory.words, keys / WORD_BYTES, KEY_SHAPES[version], header);
    memory.wasm[`aclClassify${version}`](table[`index${version}`], keys, matches, 1, this.scratch);
    return memory.record(AclMatch, matches).number;
  }

  /** `headers` are those of `Classifier.match4`. Each answer is the entry of `places` for its rule's number, or -1. */
  firstMatches4(table: Acl, headers: Uint32Array, answers: Int32Array, places: Int32Array): void {
    const { view, wasm } = this.memory;
    const { source, destination, sourcePort, destinationPort, protocol, dscp, inPort } = AclKey.offsets;
    for (let first = 0; first < answers.length; first += BATCH) {
      const count = Math.min(BATCH, answers.length - first);
      for (let index = 0, word = 4 * first, key = this.keys; index < count; index++, word += 4, key += AclKey.bytes) {
        view.setUint32(key + source, headers[word], true);
        view.setUint32(key + destination, headers[word + 1], true);
        view.setUint16(key + sourcePort, headers[word + 2] >>> 16, true);
        view.setUint16(key + destinationPort, headers[word + 2], true);
        view.setUint8(key + protocol, headers[word + 3]);
        view.setUint8(key + dscp, (headers[word + 3] >>> 8) & RANGE_LIMITS.dscp);
        view.setUint16(key + inPort, 0);
      }
      wasm.aclClassify4(table.index4, this.keys, this.matches, count, this.scratch);
      for (let index = 0; index < count; index++) {
        const number = view.getUint32(this.matches + index * AclMatch.bytes + AclMatch.offsets.number, true);
        answers[first + index] = number < places.length ? places[number] : -1;
      }
    }
  }
}
