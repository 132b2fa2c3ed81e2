import { type Header, versionOf } from "../../wire/rule.js";
import { ACL_SCRATCH_BYTES, type Acl, AclMatch } from "../layout/acl.js";
import type { Memory } from "../memory.js";
import { KEY_SHAPES, WORD_BYTES, writeKey } from "./boxes.js";

/** The headers of one IP version, as keys in shared memory. */
export class KeyArray {
  readonly at: number;
  private readonly bytes: number;
  /** Which of the headers each key is. */
  readonly positions: number[] = [];

  constructor(
    private readonly memory: Memory,
    headers: readonly Header[],
    readonly version: 4 | 6,
  ) {
    const shape = KEY_SHAPES[version];
    for (const [position, { source }] of headers.entries())
      if (versionOf(source) === version) this.positions.push(position);
    this.bytes = this.positions.length * shape.bytes;
    this.at = memory.allocate(this.bytes);
    for (const [index, position] of this.positions.entries()) {
      writeKey(memory.words, (this.at + index * shape.bytes) / WORD_BYTES, shape, headers[position]);
    }
  }

  free(): void {
    this.memory.wasm.release(this.at, this.bytes);
  }
}

/** The number of the first rule that each header matches, or NO_RULE. */
export function firstMatches(
  memory: Memory,
  table: Pick<Acl, "index4" | "index6">,
  headers: readonly Header[],
): Uint32Array {
  const numbers = new Uint32Array(headers.length);
  const bytes = ACL_SCRATCH_BYTES + headers.length * AclMatch.bytes;
  const scratch = memory.allocate(bytes);
  const matches = scratch + ACL_SCRATCH_BYTES;
  for (const version of [4, 6] as const) {
    const keys = new KeyArray(memory, headers, version);
    memory.wasm[`aclClassify${version}`](table[`index${version}`], keys.at, matches, keys.positions.length, scratch);
    for (const [index, position] of keys.positions.entries())
      numbers[position] = memory.record(AclMatch, matches, index).number;
    keys.free();
  }
  memory.wasm.release(scratch, bytes);
  return numbers;
}
