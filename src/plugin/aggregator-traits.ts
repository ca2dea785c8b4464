import { type Timestamp, toNanos } from "../metric/timestamp.js";
import type { Aggregator, Emit } from "./contracts.js";

/** Where the event window that holds `time` starts, in nanoseconds. */
export function windowStart(time: Timestamp, periodNanos: bigint): bigint {
  const nanos = toNanos(time);
  return nanos - (((nanos % periodNanos) + periodNanos) % periodNanos);
}

/** What a built-in aggregator may tell the runtime beyond the public contract. */
export interface AggregatorWithTraits extends Aggregator {
  /** Its results keep the times of their metrics, which the agent's precision must not round. */
  readonly keepsOwnTimes?: boolean;
  /** Nothing outlasts a `push`, so several event windows of a series can fill at once. */
  readonly carriesNothing?: boolean;
  /** Stands for the pushes of `count` event windows that got no data, of which the last ended at `end`. */
  skip?(emit: Emit, end: Timestamp, count: number): void;
  /** Its series has fallen silent. Emits what is due by the wall clock, and says whether it still holds more back. */
  release?(emit: Emit, now: Timestamp): boolean;
}
