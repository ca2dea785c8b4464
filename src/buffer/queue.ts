import type { Metric } from "../metric/metric.js";
import type { Receipt } from "./receipt.js";

export type Verdict = "written" | "rejected" | "kept";

/** One verdict for a whole batch, or one for each metric. */
export type Verdicts = Verdict | readonly Verdict[];

export interface QueueRules {
  /** Metrics in memory. */
  limit: number;
  /** Whether sources wait for room even while the output is failing. */
  blocks: boolean;
  /** Whether the output is failing as a whole. */
  isDown: boolean;
}

/** Told of every metric that leaves the queue without a verdict. */
export type LossReporter = (count: number, reason: string) => void;

/** The metrics that wait for one output, oldest first. One batch is out at a time. */
export interface MetricQueue {
  /** Whether what it holds outlives the process. */
  readonly isDurable: boolean;
  /** All that has had no final verdict yet. */
  readonly length: number;
  /** What `take` can give before the next `rewind`. */
  readonly available: number;
  /** Whether sources that can wait should. */
  readonly isBackedUp: boolean;
  /** How full it is, from 0 to 1. */
  readonly fill: number;
  /** Gives the number of metrics left over from an earlier run. */
  open(): Promise<number>;
  /** Keeps the array, and does not change it. */
  add(metrics: readonly Metric[], receipt: Receipt | undefined): void;
  take(count: number): Promise<Metric[]>;
  /** Ends the batch that was taken, and lowers `length` at once. Kept metrics are set aside until the next `rewind`. */
  settle(verdicts: Verdicts): Promise<void>;
  rewind(): void;
  /** Resolves once all that was added can be taken, as far as there is room. */
  flushed(): Promise<void>;
  /** Empties into another queue what `close` would lose. No batch may be out. */
  handOver(add: MetricQueue["add"]): void | Promise<void>;
  /** Whatever it cannot keep is reported as lost. */
  close(): Promise<void>;
}
