import type { IncomingMessage } from "node:http";
import type { Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import type { Cancel, Clock } from "../clock.js";
import { HttpError } from "./reply.js";

export interface BodyLimits {
  /** As sent. */
  readonly maxBytes: number;
  readonly maxInflatedBytes: number;
}

/** No more is read until a promise that it returns has resolved. */
export type ChunkHandler = (chunk: Buffer) => void | Promise<void>;

export function tooLarge(): HttpError {
  return new HttpError(413, "http: request body too large");
}

/** Reads one request's body within its limits of size and time. */
export class BodyReader {
  readonly done: Promise<void>;
  private readonly incoming: IncomingMessage;
  private readonly source: Readable;
  private readonly clock: Clock;
  private millisLeft: number;
  private stopTimer: Cancel = () => {};
  private busy: Promise<void> | undefined;
  private isOver = false;
  private resolve!: () => void;
  private reject!: (error: unknown) => void;

  constructor(incoming: IncomingMessage, limits: BodyLimits, onChunk: ChunkHandler, clock: Clock, millis: number) {
    this.done = new Promise((resolve, reject) => ([this.resolve, this.reject] = [resolve, reject]));
    this.incoming = incoming;
    this.clock = clock;
    this.millisLeft = millis;
    this.limit(incoming, limits.maxBytes);
    this.source = incoming.headers["content-encoding"] === "gzip" ? this.inflate(limits.maxInflatedBytes) : incoming;
    this.source.on("data", (chunk: Buffer) => this.handOver(chunk, onChunk));
    this.source.once("end", () => this.finish(this.resolve));

    const cutOff = (): void => this.fail(new HttpError(400, "unexpected EOF"));
    incoming.once("close", () => incoming.readableEnded || cutOff());
    this.startTimer();
    if (incoming.destroyed) cutOff();
  }

  private limit(stream: Readable, maxBytes: number): void {
    let size = 0;
    stream.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > maxBytes) this.fail(tooLarge());
    });
  }

  private inflate(maxBytes: number): Readable {
    const gunzip = createGunzip({ chunkSize: 64 * 1024 });
    gunzip.on("error", ({ message }) => {
      this.fail(new HttpError(400, `gzip: ${message === "incorrect header check" ? "invalid header" : message}`));
    });
    this.limit(gunzip, maxBytes);
    return this.incoming.pipe(gunzip);
  }

  private handOver(chunk: Buffer, onChunk: ChunkHandler): void {
    if (this.isOver) return;
    try {
      const pending = onChunk(chunk);
      if (pending !== undefined) this.pauseUntil(pending);
    } catch (error) {
      this.fail(error);
    }
  }

  private pauseUntil(pending: Promise<void>): void {
    this.source.pause();
    this.stopTimer();
    this.busy = pending;
    pending.then(
      () => {
        this.busy = undefined;
        if (this.isOver) return;
        this.startTimer();
        this.source.resume();
      },
      (error: unknown) => this.fail(error),
    );
  }

  private startTimer(): void {
    const started = this.clock.millis();
    const cancel = this.clock.after(this.millisLeft, () => {
      if (!this.incoming.complete) this.fail(new HttpError(408, "the body did not arrive within read_timeout"));
    });
    this.stopTimer = () => {
      cancel();
      this.millisLeft -= this.clock.millis() - started;
    };
  }

  private fail(error: unknown): void {
    this.finish(() => this.reject(error));
  }

  private finish(settle: () => void): void {
    if (this.isOver) return;
    this.isOver = true;
    this.stopTimer();
    if (this.source !== this.incoming) {
      this.incoming.unpipe();
      this.source.destroy();
    }
    if (this.busy === undefined) settle();
    else this.busy.then(settle, this.reject);
  }
}
