import type { Readable } from "node:stream";

/** The chunks of a program's stream. They simply end if it is closed early, and their progress can be watched. */
export class OutputTap implements AsyncIterable<Buffer> {
  bytes = 0;
  private readonly stream: Readable;
  private isReaderBusy = false;
  private hasMoved = false;

  constructor(stream: Readable) {
    this.stream = stream;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of this.stream as AsyncIterable<Buffer>) {
        this.bytes += chunk.length;
        this.isReaderBusy = true;
        yield chunk;
        this.isReaderBusy = false;
        this.hasMoved = true;
      }
    } catch (error) {
      if (!this.stream.destroyed) throw error;
    } finally {
      this.isReaderBusy = false;
    }
  }

  /** Whether data has come since the last call, or the reader is holding it up. */
  wasActive(): boolean {
    const { hasMoved } = this;
    this.hasMoved = false;
    return hasMoved || this.isReaderBusy;
  }
}
