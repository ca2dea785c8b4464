import { BufferFullError, points } from "../errors.js";
import type { Emitter } from "../events.js";
import type { ClientOptions, Overflow } from "../options.js";
import type { Ledger } from "./ledger.js";

/** How far a caller that ignores `write`'s answer may overfill a buffer that blocks. */
const MAX_OVERFILL = 10;

interface Waiter {
  readonly promise: Promise<void>;
  settle(error?: Error): void;
}

/** The buffer limit: who waits for room, and what becomes of a point that finds none. */
export class Room {
  readonly limit: number;
  readonly overflow: Overflow;
  private readonly timeoutMillis: number;
  private readonly ledger: Ledger;
  private readonly events: Emitter;
  private fullSince: number | undefined;
  private waiter: Waiter | undefined;
  private unannounced = 0;

  constructor(
    { bufferLimit = 100_000, overflow = "block", blockTimeoutMs = 60_000 }: ClientOptions,
    ledger: Ledger,
    events: Emitter,
  ) {
    this.limit = bufferLimit;
    this.overflow = overflow;
    this.timeoutMillis = blockTimeoutMs;
    this.ledger = ledger;
    this.events = events;
  }

  get isFull(): boolean {
    return this.ledger.buffered >= this.limit;
  }

  /** Gives whether this is news. */
  noteFull(): boolean {
    if (this.fullSince !== undefined) return false;
    this.fullSince = performance.now();
    queueMicrotask(() => this.announce(0));
    return true;
  }

  /** Throws if a full buffer may not take another point. */
  checkOverfill(): void {
    const isOverdue = (): boolean =>
      this.ledger.buffered >= this.limit * MAX_OVERFILL || performance.now() - this.fullSince! > this.timeoutMillis;
    if (this.overflow === "error" || (this.overflow === "block" && isOverdue())) {
      throw new BufferFullError(
        `the buffer is full with ${points(this.ledger.buffered)}, so this one was not taken; await drained() when write() gives false`,
      );
    }
  }

  /** Drops of one tick make one event. */
  noteDropped(): void {
    if (this.unannounced++ === 0) queueMicrotask(this.announceDrops);
  }

  wait(): Promise<void> {
    if (!this.isFull) return Promise.resolve();
    if (this.waiter !== undefined) return this.waiter.promise;
    let settle!: Waiter["settle"];
    const promise = new Promise<void>((resolve, reject) => {
      const timer = setTimeout(
        () => this.fail(new BufferFullError(`the buffer had no room within ${this.timeoutMillis} ms`)),
        this.timeoutMillis,
      );
      settle = (error) => {
        clearTimeout(timer);
        this.waiter = undefined;
        if (error === undefined) resolve();
        else reject(error);
      };
    });
    this.waiter = { promise, settle };
    return promise;
  }

  wakeIfFree(): void {
    if (this.isFull) return;
    this.fullSince = undefined;
    this.waiter?.settle();
  }

  /** Gives whether anyone was waiting. */
  fail(error: Error): boolean {
    const { waiter } = this;
    waiter?.settle(error);
    return waiter !== undefined;
  }

  private readonly announceDrops = (): void => {
    const dropped = this.unannounced;
    this.unannounced = 0;
    this.ledger.settleFlushes();
    if (!this.announce(dropped))
      this.events.unhandled(new BufferFullError(`dropped ${points(dropped)}, because the buffer is full`));
  };

  private announce(dropped: number): boolean {
    return this.events.emit("backpressure", () => ({
      overflow: this.overflow,
      buffered: this.ledger.buffered,
      dropped,
    }));
  }
}
