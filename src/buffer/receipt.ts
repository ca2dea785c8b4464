import type { Outcome } from "../plugin/contracts.js";

/**
 * Follows one message through the pipeline. Whatever keeps its metrics past the call that brought
 * them holds the receipt, and the last release tells the source the worst that happened.
 */
export class Receipt {
  readonly outcome: Promise<Outcome>;
  /** The source only waits for disk buffers to sync, and not for outputs to write. */
  readonly awaitsDiskOnly: boolean;
  /** For such a source that also counts what is under way: it is held by memory buffers, and settles after this one. */
  readonly sequel: Receipt | undefined;
  private holds = 1;
  private worst: Outcome = "delivered";
  private resolve!: (outcome: Outcome) => void;

  /** Its maker has the first hold. */
  constructor(awaitsDiskOnly: boolean, onSequel?: () => void) {
    this.sequel = onSequel && new Receipt(false);
    void this.sequel?.outcome.then(onSequel);
    this.awaitsDiskOnly = awaitsDiskOnly;
    this.outcome = new Promise((resolve) => (this.resolve = resolve));
  }

  hold(): this {
    this.holds++;
    return this;
  }

  /** Undelivered outranks rejected: the good part of the message deserves another try. */
  note(outcome: Outcome): void {
    if (outcome === "undelivered" || this.worst === "delivered") this.worst = outcome;
  }

  release(outcome: Outcome = "delivered"): void {
    this.note(outcome);
    if (--this.holds > 0) return;
    this.resolve(this.worst);
    this.sequel?.release();
  }
}
