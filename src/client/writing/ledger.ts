import { WriteError } from "../errors.js";

export interface Counters {
  /** Taken by `write`, and not yet stored or lost. */
  readonly buffered: number;
  readonly written: number;
  /** Refused by the server. */
  readonly rejected: number;
  /** Given up because the buffer was full, or the client closed. */
  readonly dropped: number;
}

/** The points written between two calls of `flush`. */
export interface Epoch {
  pending: number;
  lost: number;
  /** Why the first of them was lost. */
  reason: string;
  status: number | undefined;
}

interface Flush {
  readonly epochs: readonly Epoch[];
  resolve(): void;
  reject(error: Error): void;
}

function newEpoch(): Epoch {
  return { pending: 0, lost: 0, reason: "", status: undefined };
}

/** Accounts for every point, and tells each `flush` how the points before it fared. */
export class Ledger implements Counters {
  buffered = 0;
  written = 0;
  rejected = 0;
  dropped = 0;
  current = newEpoch();
  private ended: Epoch[] = [];
  private flushes: Flush[] = [];

  noteTaken(): void {
    this.buffered++;
    this.current.pending++;
  }

  noteWritten(epoch: Epoch, count: number): void {
    this.written += count;
    this.buffered -= count;
    epoch.pending -= count;
  }

  noteLost(epoch: Epoch, count: number, how: "rejected" | "dropped", reason: string, status?: number): void {
    if (count === 0) return;
    if (how === "rejected") this.rejected += count;
    else this.dropped += count;
    this.buffered -= count;
    epoch.pending -= count;
    if (epoch.lost === 0) Object.assign(epoch, { reason, status });
    epoch.lost += count;
  }

  /** Whether a waiting `flush` will hear of a loss in the epoch. */
  isAwaited(epoch: Epoch): boolean {
    return this.flushes.some(({ epochs }) => epochs.includes(epoch));
  }

  /** Ends the current epoch, and waits for it and all before it. */
  flush(): Promise<void> {
    this.ended.push(this.current);
    this.current = newEpoch();
    const flushed = new Promise<void>((resolve, reject) =>
      this.flushes.push({ epochs: [...this.ended], resolve, reject }),
    );
    // Not at once, so that flushes in the same tick all hear of an earlier loss.
    queueMicrotask(() => this.settleFlushes());
    return flushed;
  }

  settleFlushes(): void {
    if (this.flushes.length === 0) return;
    const isDone = ({ epochs }: Flush): boolean => epochs.every(({ pending }) => pending === 0);
    for (const flush of this.takeFlushes(isDone)) {
      const first = flush.epochs.find(({ lost }) => lost > 0);
      const lost = lostIn(flush);
      if (first === undefined) flush.resolve();
      else flush.reject(new WriteError(`${lost} points were lost: ${first.reason}`, { lost, status: first.status }));
    }
  }

  /** Fails the flushes that wait for points which the client has stopped trying to send. */
  failFlushes(stuck: readonly Epoch[], { message, kept, status, cause }: WriteError): void {
    for (const flush of this.takeFlushes(({ epochs }) => epochs.some((epoch) => stuck.includes(epoch)))) {
      flush.reject(new WriteError(message, { lost: lostIn(flush), kept, status, cause }));
    }
  }

  private takeFlushes(isOver: (flush: Flush) => boolean): Flush[] {
    const over = this.flushes.filter(isOver);
    this.flushes = this.flushes.filter((flush) => !over.includes(flush));
    this.ended = this.ended.filter((epoch) => epoch.pending > 0 || !over.some(({ epochs }) => epochs.includes(epoch)));
    return over;
  }
}

function lostIn({ epochs }: Flush): number {
  return epochs.reduce((sum, { lost }) => sum + lost, 0);
}
