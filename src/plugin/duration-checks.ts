// For `option.duration(…).map(…)`.
import type { Duration } from "../languages/duration.js";

export function positive(duration: Duration): Duration {
  if (duration.nanos <= 0n) throw new Error("must be more than zero");
  return duration;
}

export function notNegative<D extends Duration | undefined>(duration: D): D {
  if (duration !== undefined && duration.nanos < 0n) throw new Error("must not be negative");
  return duration;
}
