import type { Duration } from "../../../languages/duration.js";
import * as option from "../../../plugin/option.js";
import type { Option } from "../../../plugin/option-types.js";

/** A duration that cannot be negative. */
export function lengthOption(description: string, fallback?: string): Option<Duration> {
  return option.duration(description, fallback).map((duration) => {
    if (duration.nanos < 0n) throw new Error("must not be negative");
    return duration;
  });
}

export function aboveZero(duration: Duration): Duration {
  if (duration.isZero) throw new Error("must be more than zero");
  return duration;
}
