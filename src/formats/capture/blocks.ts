// The layout of pcapng. A block is its type, its length, a body padded to four bytes, and its length again.

export const BlockType = {
  section: 0x0a0d0d0a,
  interface: 1,
  obsoletePacket: 2,
  simplePacket: 3,
  enhancedPacket: 6,
} as const;

export const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
export const TRAILER_BYTES = 4;

// Offsets from the start of a block.
export const BLOCK = { type: 0, length: 4, body: 8 };
export const SECTION = { byteOrder: 8, majorVersion: 12, length: 16, options: 24 };
export const INTERFACE = { linkType: 8, snapLength: 12, options: 16 };
export const PACKET = { interface: 8, timeHigh: 12, timeLow: 16, capturedLength: 20, wireLength: 24, data: 28 };
export const SIMPLE_PACKET = { wireLength: 8, data: 12 };

export const OPTION = { code: 0, length: 2, value: 4 };
export const END_OF_OPTIONS = 0;
export const InterfaceOption = { name: 2, timeResolution: 9, fcsLength: 13, timeOffset: 14 } as const;
export const PacketOption = { flags: 2 } as const;

export function padded(length: number): number {
  return Math.ceil(length / 4) * 4;
}
