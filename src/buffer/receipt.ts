import type { Outcome } from "../plugin/contracts.js";

/**
 * Follows one message through the pipeline. Whatever keeps its metrics past the call that brought
 * them holds the receipt, and the last release tells the source the worst that happened.
 */
export class Receipt {
  readonly outcome: Promise<Outcome>;
  /** The source only waits for disk buffers to sync, and not for outputs to write. */
  readonly awaitsDiskOnly: boolean;
  private holds = 1;
  private worst: Outcome = "delivered";
  private resolve!: (outcome: Outcome) => void;

  /** Its maker has the first hold. */
  constructor(awaitsDiskOnly: boolean) {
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
    if (--this.holds === 0) this.resolve(this.worst);
  }
}
