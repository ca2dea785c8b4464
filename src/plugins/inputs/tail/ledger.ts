import type { Outcome } from "../../../plugin/contracts.js";
import type { LineStart } from "./multiline.js";

interface Batch {
  readonly next: LineStart;
  isSettled: boolean;
}

/** Knows up to where a file is delivered, though its batches settle in any order. */
export class Ledger {
  /** The first line that is not delivered. */
  delivered: LineStart;
  /** Whether lines after `delivered` were lost on the way, and have to be read again. */
  hasGap = false;
  private batches: Batch[] = [];
  private inFlight = 0;

  constructor(start: LineStart) {
    this.delivered = start;
  }

  get isIdle(): boolean {
    return this.inFlight === 0;
  }

  /** `next` is the first line that the batch does not cover. */
  record(next: LineStart, settled: Promise<Outcome>): void {
    const batch = { next, isSettled: false };
    this.batches.push(batch);
    this.inFlight++;
    void settled.then((outcome) => {
      this.inFlight--;
      if (outcome === "undelivered") this.hasGap = true;
      else batch.isSettled = true;
      while (this.batches[0]?.isSettled === true) this.delivered = this.batches.shift()!.next;
    });
  }

  /** Call it only when idle. */
  forgetGap(): void {
    this.batches = [];
    this.hasGap = false;
  }
}
