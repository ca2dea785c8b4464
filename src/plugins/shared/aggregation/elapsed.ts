import { NANOS_PER_SECOND, type Timestamp } from "../../../metric/timestamp.js";

/** Both parts take the sign of the whole, which gives the same last bit as Go's `Duration.Seconds`. */
export function secondsBetween(from: Timestamp, to: Timestamp): number {
  const seconds = to.seconds - from.seconds;
  const nanos = to.nanos - from.nanos;
  const borrowed = seconds * nanos < 0 ? Math.sign(seconds) : 0;
  return seconds - borrowed + (nanos + borrowed * NANOS_PER_SECOND) / NANOS_PER_SECOND;
}
