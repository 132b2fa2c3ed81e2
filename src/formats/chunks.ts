/** A stream of byte chunks that can be looked into before it is read. Reading it to the end, or leaving, closes it. */
export class Chunks implements AsyncIterable<Uint8Array> {
  consumed = 0;
  private held: Uint8Array = new Uint8Array();

  constructor(private readonly source: AsyncGenerator<Uint8Array>) {}

  /** The next `count` bytes or more, without consuming them; fewer only at the end of the stream. */
  async peek(count: number): Promise<Uint8Array> {
    const parts = this.held.length > 0 ? [this.held] : [];
    for (let length = this.held.length; length < count; ) {
      const { done, value } = await this.source.next();
      if (done) break;
      parts.push(value);
      length += value.length;
    }
    this.held = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    return this.held;
  }

  /** Consumes bytes that `peek` has shown. */
  skip(count: number): void {
    this.held = this.held.subarray(count);
    this.consumed += count;
  }

  async close(): Promise<void> {
    await this.source.return(undefined);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    try {
      for (let chunk = await this.peek(1); chunk.length > 0; chunk = await this.peek(1)) {
        this.skip(chunk.length);
        yield chunk;
      }
    } finally {
      await this.close();
    }
  }
}
