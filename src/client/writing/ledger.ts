import { points, WriteError } from "../errors.js";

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
  readonly number: number;
  pending: number;
  lost: number;
  /** Why the first of them was lost. */
  reason: string;
  /** The flush that ended the epoch, while it waits. It answers for earlier epochs too. */
  flush: Flush | undefined;
}

interface Flush {
  /** Losses that other flushes had reported when this one began. */
  readonly knownLosses: number;
  resolve(): void;
  reject(error: Error): void;
}

function newEpoch(number: number): Epoch {
  return { number, pending: 0, lost: 0, reason: "", flush: undefined };
}

/** Accounts for every point, and tells each `flush` how the points before it fared. */
export class Ledger implements Counters {
  buffered = 0;
  written = 0;
  rejected = 0;
  dropped = 0;
  current = newEpoch(0);
  /** Ended epochs, from the oldest that still has points pending. */
  private unsettled: Epoch[] = [];
  /** Two running totals over the epochs in order: a flush reports the difference. */
  private settledLosses = 0;
  private reportedLosses = 0;
  private settledReason = "";

  noteTaken(): void {
    this.buffered++;
    this.current.pending++;
  }

  noteWritten(epoch: Epoch, count: number): void {
    this.written += count;
    this.buffered -= count;
    epoch.pending -= count;
  }

  noteLost(epoch: Epoch, count: number, how: "rejected" | "dropped", reason: string): void {
    if (count === 0) return;
    if (how === "rejected") this.rejected += count;
    else this.dropped += count;
    this.buffered -= count;
    epoch.pending -= count;
    if (epoch.lost === 0) epoch.reason = reason;
    epoch.lost += count;
  }

  /** Whether a waiting `flush` will hear of a loss in the epoch. */
  isAwaited(epoch: Epoch): boolean {
    return (this.unsettled.findLast(({ flush }) => flush !== undefined)?.number ?? -1) >= epoch.number;
  }

  /** Ends the current epoch, and waits for it and all before it. */
  flush(): Promise<void> {
    const ended = this.current;
    this.unsettled.push(ended);
    this.current = newEpoch(ended.number + 1);
    // Not at once, so that flushes in the same tick all hear of an earlier loss.
    queueMicrotask(() => this.settleFlushes());
    return new Promise((resolve, reject) => (ended.flush = { knownLosses: this.reportedLosses, resolve, reject }));
  }

  settleFlushes(): void {
    while (this.unsettled[0]?.pending === 0) {
      const epoch = this.unsettled.shift()!;
      this.settledLosses += epoch.lost;
      if (epoch.lost > 0) this.settledReason = epoch.reason;
      if (epoch.flush === undefined) continue;
      const lost = this.report(epoch.flush, this.settledLosses);
      if (lost === 0) epoch.flush.resolve();
      else epoch.flush.reject(new WriteError(`lost ${points(lost)}: ${this.settledReason}`, { lost }));
    }
  }

  /** Fails the flushes that wait for an epoch whose points the client has stopped trying to send. */
  failFlushes(stuck: Epoch, { message, kept, status, cause }: WriteError): void {
    let losses = this.settledLosses;
    for (const epoch of this.unsettled) {
      losses += epoch.lost;
      if (epoch.flush === undefined || epoch.number < stuck.number) continue;
      epoch.flush.reject(new WriteError(message, { lost: this.report(epoch.flush, losses), kept, status, cause }));
      epoch.flush = undefined;
    }
    this.unsettled = this.unsettled.filter(({ pending, lost, flush }) => pending + lost > 0 || flush !== undefined);
  }

  /** Gives how many of the losses up to a flush are news to it. */
  private report({ knownLosses }: Flush, losses: number): number {
    this.reportedLosses = Math.max(this.reportedLosses, losses);
    return losses - knownLosses;
  }
}
