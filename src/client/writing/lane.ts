import { WriteError } from "../errors.js";
import type { Emitter } from "../events.js";
import type { RetryOptions } from "../options.js";
import { type Delivery, isStop, type Retry, ServerError } from "../transport/delivery.js";
import type { Batch } from "./batch.js";
import type { Destination } from "./destination.js";
import type { Ledger } from "./ledger.js";

export interface LaneOwner {
  readonly ledger: Ledger;
  readonly events: Emitter;
  readonly retry: Required<RetryOptions>;
  /** The batch is empty, and its memory free. */
  recycle(batch: Batch): void;
  /** Points have left the buffer. */
  progressed(): void;
  /** The lane has stopped trying. Gives whether anyone was waiting to hear it. */
  stalled(error: WriteError): boolean;
}

/** The batches for one destination, sent one at a time and in order. A lane that fails holds up no other. */
export class Lane {
  readonly destination: Destination;
  /** The batch that takes new points. */
  open: Batch | undefined = undefined;
  private readonly owner: LaneOwner;
  private readonly sealed: Batch[] = [];
  private sending: Batch | undefined = undefined;
  private state: "idle" | "busy" | "stopped" = "idle";
  private stoppedAt = 0;
  private failures = 0;

  constructor(destination: Destination, owner: LaneOwner) {
    this.destination = destination;
    this.owner = owner;
  }

  get isEmpty(): boolean {
    return this.sending === undefined && this.oldest === undefined;
  }

  get isBusy(): boolean {
    return this.state === "busy" && !this.isEmpty;
  }

  /** The oldest batch that is not on the wire. */
  get oldest(): Batch | undefined {
    return this.sealed.length > 0 ? this.sealed[0] : this.open;
  }

  /** Queues the open batch. A lane that has stopped tries again if `insist`, or after a while. */
  seal(insist: boolean): void {
    if (this.open !== undefined) this.sealed.push(this.open);
    this.open = undefined;
    if (this.state === "stopped" && (insist || performance.now() - this.stoppedAt >= this.owner.retry.maxDelayMs))
      this.state = "idle";
    if (this.state !== "idle" || this.sealed.length === 0) return;
    this.state = "busy";
    queueMicrotask(() => void this.run());
  }

  /** Drops the first point of `oldest`. */
  dropOldest(reason: string): void {
    const batch = this.oldest!;
    batch.dropFirst();
    this.owner.ledger.noteLost(batch.epoch, 1, "dropped", reason);
    if (batch.count > 0) return;
    if (batch === this.open) this.open = undefined;
    else this.sealed.shift();
    this.owner.recycle(batch);
  }

  /** Gives up on all that is left. The lane must not be busy. */
  close(reason: string): void {
    for (const batch of this.sealed.splice(0)) this.owner.ledger.noteLost(batch.epoch, batch.count, "dropped", reason);
    this.destination.close();
  }

  private async run(): Promise<void> {
    for (let batch; (batch = this.sending = this.sealed.shift());) {
      const delivery = await this.destination.deliver(batch.encoded());
      this.book(batch, delivery);
      this.sending = undefined;
      const { retry } = delivery;
      if (retry === undefined) this.owner.recycle(batch);
      else this.sealed.unshift(batch);
      if (retry === undefined || retry.kind === "unfinished") this.failures = 0;
      const waits = retry !== undefined && retry.kind !== "unfinished";
      if (waits) this.backOff(batch, retry);
      this.owner.progressed();
      if (waits) return;
    }
    if (this.state === "busy") this.state = "idle";
  }

  /** Counts and announces what was stored or refused, and leaves in the batch what is to be sent again. */
  private book(batch: Batch, { rejected, rejectedUnnamed, retry }: Delivery): void {
    const { ledger, events } = this.owner;
    const { database, isUdp } = this.destination;
    const lost = rejected.length + (rejectedUnnamed?.count ?? 0);
    const count = batch.count - lost - (retry?.indexes.length ?? 0);
    const reason = rejected[0]?.reason ?? rejectedUnnamed?.reason ?? "";
    ledger.noteWritten(batch.epoch, count);
    ledger.noteLost(batch.epoch, lost, "rejected", reason);

    if (lost > 0) {
      const error = new WriteError(`the server refused ${lost} points: ${reason}`, { lost });
      const lines = batch.snapshot();
      const named = (all: string[]): { line: string; reason: string }[] =>
        rejected.map((each) => ({ line: all[each.index]!, reason: each.reason }));
      const isHeard =
        count > 0
          ? events.emit("partialWrite", () => ({ count, database, lines, error, rejected: named(lines()) }))
          : events.emit("error", () => ({ count: lost, database, lines, error, willRetry: false }));
      if (!isHeard && !ledger.isAwaited(batch.epoch)) events.unhandled(error);
    } else if (count > 0) {
      events.emit(isUdp ? "udpWrite" : "success", () => ({ count, database, lines: batch.snapshot() }));
    }
    if (retry !== undefined && retry.indexes.length < batch.count) batch.keepOnly(retry.indexes);
  }

  private backOff(batch: Batch, { kind, cause, afterMillis = 0 }: Retry): void {
    const { ledger, events, retry } = this.owner;
    const willRetry = !isStop(kind) && ++this.failures < retry.attempts;
    const kept = this.sealed.reduce((sum, { count }) => sum + count, this.open?.count ?? 0);
    const status = cause instanceof ServerError ? cause.status : undefined;
    const error = new WriteError(
      `${kept} points could not be written, and are still buffered: ${cause.message || String(cause)}`,
      { kept, status, cause },
    );
    if (willRetry) {
      const delay = Math.min(retry.minDelayMs * 2 ** (this.failures - 1), retry.maxDelayMs) * (1 - Math.random() / 4);
      setTimeout(() => void this.run(), Math.max(delay, afterMillis));
    } else {
      this.state = "stopped";
      this.stoppedAt = performance.now();
      this.failures = 0;
    }
    const isHeard = events.emit("error", () => ({
      count: batch.count,
      database: this.destination.database,
      lines: batch.snapshot(),
      error,
      willRetry,
    }));
    if (willRetry) return;
    const epochs = this.sealed.map(({ epoch }) => epoch);
    const isAwaited = epochs.some((epoch) => ledger.isAwaited(epoch));
    ledger.failFlushes(epochs, error);
    if (!this.owner.stalled(error) && !isAwaited && !isHeard) events.unhandled(error);
  }
}
