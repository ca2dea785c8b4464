import type { Socket } from "node:net";
import { Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import type { Clock } from "../clock.js";
import { ParseError } from "../errors.js";
import { describePeer } from "./admission.js";

/** Unlike a stream's own iterator, this gives what was received before an error. `wait` may end it with false. */
async function* drain(stream: Readable, wait: (change: Promise<true>) => Promise<boolean>): AsyncGenerator<Buffer> {
  let wake = (): void => {};
  for (const event of ["readable", "end", "close", "error"]) stream.on(event, () => wake());
  for (;;) {
    const chunk = stream.read() as Buffer | null;
    if (chunk !== null) yield chunk;
    else if (stream.readableEnded || stream.destroyed) return;
    else if (!(await wait(new Promise((resolve) => (wake = () => resolve(true)))))) return;
  }
}

/** The receiving side of one stream. Nothing is read while the consumer is busy, which holds the sender back. */
export class Connection {
  readonly peer: string;
  private readonly socket: Socket;
  private readonly clock: Clock;
  private readonly idleMillis: number;
  private isWaiting = false;
  private hasTimedOut = false;

  constructor(socket: Socket, clock: Clock, idleMillis: number) {
    this.peer = describePeer(socket);
    this.socket = socket;
    this.clock = clock;
    this.idleMillis = idleMillis;
  }

  /** Whether the stream broke off, so that its last bytes may be half a message. */
  get wasCut(): boolean {
    return !this.socket.readableEnded && !this.hasTimedOut;
  }

  /** Changes for as long as data arrives or waits to be read. */
  get progress(): number {
    return this.isWaiting ? this.socket.bytesRead : NaN;
  }

  close(): void {
    this.socket.destroy();
  }

  /** Ends when the peer closes, the connection breaks, or it has been idle too long. */
  chunks(): AsyncGenerator<Buffer> {
    return drain(this.socket, async (change) => {
      this.isWaiting = true;
      const hasChanged = await (this.idleMillis > 0 ? this.beforeTimeout(change) : change);
      this.isWaiting = false;
      this.hasTimedOut = !hasChanged;
      return hasChanged;
    });
  }

  /** The chunks of one or more gzip members. Throws a `ParseError` where they are damaged. */
  async *inflatedChunks(): AsyncGenerator<Buffer> {
    const gunzip = createGunzip({ chunkSize: 64 * 1024 });
    const source = Readable.from(this.chunks(), { objectMode: false });
    try {
      yield* drain(source.pipe(gunzip), (change) => change);
      const { errored } = gunzip;
      if (errored && this.socket.bytesRead > 0) throw new ParseError(`the data is not valid gzip: ${errored.message}`);
    } finally {
      source.destroy();
      gunzip.destroy();
    }
  }

  private beforeTimeout(change: Promise<true>): Promise<boolean> {
    return new Promise((resolve) => {
      const cancel = this.clock.after(this.idleMillis, () => resolve(false));
      void change.then(resolve).then(cancel);
    });
  }
}
