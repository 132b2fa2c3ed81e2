declare module "seek-bzip" {
  interface Source {
    /** Called once, for the four bytes of the stream header. */
    read(into: Uint8Array, offset: number, length: number): number;
    readByte(): number;
    seek(byte: number): void;
  }
  const Bunzip: { decodeBlock(source: Source, bit: number, sink: { writeByte(byte: number): void }): void };
  export default Bunzip;
}
