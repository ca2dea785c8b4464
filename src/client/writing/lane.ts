import { points, WriteError } from "../errors.js";
import type { Emitter } from "../events.js";
import type { RetryOptions } from "../options.js";
import { type Delivery, isStop, type Retry, ServerError } from "../transport/delivery.js";
import type { Batch } from "./batch.js";
import type { Destination } from "./destination.js";
import { IdleTimer } from "./idle-timer.js";
import type { Epoch, Ledger } from "./ledger.js";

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
  private retryTimer: NodeJS.Timeout | undefined;
  private readonly resumeTimer = new IdleTimer((isExiting) => this.resume(isExiting));
  private hasTriedAtExit = false;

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

  /** Queues the open batch. A lane that has stopped tries again: at once if `insist`, or else after a pause. */
  seal(insist: boolean): void {
    const isNews = this.open !== undefined;
    if (this.open !== undefined) this.sealed.push(this.open);
    this.open = undefined;
    if (this.state === "stopped" && !insist) {
      if (isNews) this.resumeLater();
    } else if (this.state !== "busy" && this.sealed.length > 0) {
      this.resumeTimer.stop();
      this.state = "busy";
      queueMicrotask(() => void this.run());
    }
  }

  /** Has a lane that has stopped try again, once it has paused for the longest retry delay. */
  resumeLater(): void {
    if (this.state !== "stopped" || this.resumeTimer.isRunning) return;
    this.resumeTimer.start(Math.max(0, this.stoppedAt + this.owner.retry.maxDelayMs - performance.now()));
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
  close(): void {
    clearTimeout(this.retryTimer);
    this.resumeTimer.stop();
    for (const { epoch, count } of this.sealed.splice(0))
      this.owner.ledger.noteLost(epoch, count, "dropped", "the client was closed");
    this.destination.close();
  }

  /** One last try is enough for a process that is ending: an error listener that writes could keep it going for ever. */
  private resume(isExiting: boolean): void {
    if (isExiting && this.hasTriedAtExit) return;
    this.hasTriedAtExit = isExiting;
    this.seal(true);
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
      const error = new WriteError(`the server refused ${points(lost)}: ${reason}`, { lost });
      const lines = batch.snapshot(retry?.indexes);
      const named = (): { line: string; reason: string }[] =>
        rejected.map((each) => ({ line: batch.line(each.index), reason: each.reason }));
      const isHeard =
        count > 0
          ? events.emit("partialWrite", () => ({ count, database, lines, error, rejected: named() }))
          : events.emit("error", () => ({ count: lost, database, lines, error, willRetry: false }));
      if (!isHeard && !ledger.isAwaited(batch.epoch)) events.unhandled(error);
    } else if (count > 0) {
      events.emit(isUdp ? "udpWrite" : "success", () => ({ count, database, lines: batch.snapshot(retry?.indexes) }));
    }
    if (retry !== undefined && retry.indexes.length < batch.count) batch.keepOnly(retry.indexes);
  }

  private backOff(batch: Batch, { kind, cause, afterMillis = 0 }: Retry): void {
    const { events, retry } = this.owner;
    const willRetry = !isStop(kind) && ++this.failures < retry.attempts;
    const kept = this.sealed.reduce((sum, { count }) => sum + count, this.open?.count ?? 0);
    const status = cause instanceof ServerError ? cause.status : undefined;
    const error = new WriteError(`could not write ${points(kept)}: ${describeCause(cause)}`, { kept, status, cause });
    if (willRetry) {
      const delay = Math.min(retry.minDelayMs * 2 ** (this.failures - 1), retry.maxDelayMs) * (1 - Math.random() / 4);
      this.retryTimer = setTimeout(() => void this.run(), Math.max(delay, afterMillis));
    } else {
      this.state = "stopped";
      this.stoppedAt = performance.now();
      this.failures = 0;
    }
    const { epoch, count } = batch;
    const { database } = this.destination;
    // Before the event, so that a listener's own flush or drained() waits for a new try.
    const isAwaited = !willRetry && this.failWaiters(epoch, error);
    const isHeard = events.emit("error", () => ({ count, database, lines: batch.snapshot(), error, willRetry }));
    if (!willRetry && !isAwaited && !isHeard) events.unhandled(error);
  }

  /** Gives whether anyone was waiting. */
  private failWaiters(stuck: Epoch, error: WriteError): boolean {
    const isAwaited = this.owner.ledger.isAwaited(stuck);
    this.owner.ledger.failFlushes(stuck, error);
    return this.owner.stalled(error) || isAwaited;
  }
}

/** A host with several addresses fails with one error for each, and no message of its own. */
function describeCause(cause: Error): string {
  return cause instanceof AggregateError ? cause.errors.map(String).join("; ") : cause.message;
}
