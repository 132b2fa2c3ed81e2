// Addresses as big integers, for the checks that go to the ends of prefixes.

import type { Random } from "../../random.js";
import { range } from "../../range.js";
import { type Address, formatAddress, type Prefix } from "../../wire/address.js";
import type { IpVersion } from "../../wire/prefix-set.js";

export function toBigInt(address: Address): bigint {
  return BigInt(typeof address === "number" ? address : `0x${Buffer.from(address).toString("hex")}`);
}

/** The addresses of one IP version. */
export class Space {
  readonly bits: number;
  readonly last: bigint;
  /** An address with ones and zeros in every byte, in a block that no system treats specially. */
  readonly typical: bigint;

  constructor(readonly version: IpVersion) {
    this.bits = version === 4 ? 32 : 128;
    this.last = this.hostBits(0);
    this.typical = version === 4 ? 0xacb5_6ad3n : 0x2ab5_6ad3_95c6_b259_a6cd_35aa_d693_4cb5n;
  }

  hostBits(length: number): bigint {
    return (1n << BigInt(this.bits - length)) - 1n;
  }

  address(value: bigint): Address {
    return this.version === 4
      ? Number(value)
      : Uint8Array.from(Buffer.from(value.toString(16).padStart(32, "0"), "hex"));
  }

  text(value: bigint): string {
    return formatAddress(this.address(value));
  }

  prefix(value: bigint, length: number): Prefix {
    return { address: this.address(value & ~this.hostBits(length)), length };
  }

  /** An address in the other half of the prefix that is one bit shorter. */
  sibling(value: bigint, length: number): bigint {
    return value ^ (1n << BigInt(this.bits - length));
  }

  /** The first and last address of a prefix, and their neighbors outside it. */
  edges(value: bigint, length: number): bigint[] {
    const [first, last] = [value & ~this.hostBits(length), value | this.hostBits(length)];
    return [...new Set([first, last, first - 1n, last + 1n])].filter((edge) => edge >= 0n && edge <= this.last);
  }

  /** An address that shares its first `length` bits with the typical one. */
  draw(random: Random, length: number): bigint {
    const bits = range(4).reduce((sum) => (sum << 32n) | BigInt(Math.floor(random() * 2 ** 32)), 0n);
    return this.typical ^ (bits & this.hostBits(length));
  }
}
