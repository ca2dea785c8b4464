// A metric's time as a script's int. Going through the two halves of an int64 makes one bigint, where
// bigint arithmetic would make four.
import { endianness } from "node:os";
import { type MutableTimestamp, NANOS_PER_SECOND, type Timestamp, toNanos } from "../../../metric/timestamp.js";
import { toInt } from "../../../starlark/runtime/numbers.js";
import type { Int } from "../../../starlark/runtime/value.js";

const HALF = 2 ** 32;
const whole = new BigInt64Array(1);
const halves = new Uint32Array(whole.buffer);
const LOW = endianness() === "LE" ? 0 : 1;
const HIGH = 1 - LOW;
/** Within this many seconds of the epoch, nanoseconds are a safe integer, or nearly so. */
const NEAR_EPOCH = 9_007_200;

/** Metrics come in runs that share a time. */
const last: MutableTimestamp & { total: Int } = { seconds: 0, nanos: 0, total: 0 };

export function nanosecondsOf({ seconds, nanos }: Timestamp): Int {
  if (seconds !== last.seconds || nanos !== last.nanos) {
    last.seconds = seconds;
    last.nanos = nanos;
    last.total = combine(seconds, nanos);
  }
  return last.total;
}

function combine(seconds: number, nanos: number): Int {
  if (Math.abs(seconds) <= NEAR_EPOCH) return toInt(toNanos({ seconds, nanos }));
  const low = (Math.imul(seconds, NANOS_PER_SECOND) + nanos) >>> 0;
  halves[LOW] = low;
  // The double is off by far less than half of 2^32.
  halves[HIGH] = Math.round((seconds * NANOS_PER_SECOND + nanos - low) / HALF);
  return whole[0]!;
}

/** False if the value does not fit an int64. */
export function setNanoseconds(time: MutableTimestamp, value: Int): boolean {
  const wide = BigInt(value);
  whole[0] = wide;
  if (whole[0] !== wide) return false;
  const low = halves[LOW]!;
  const nearest = Math.round(((halves[HIGH]! | 0) * HALF + low) / NANOS_PER_SECOND);
  const rest = (low - Math.imul(nearest, NANOS_PER_SECOND)) | 0;
  const seconds = rest < 0 ? nearest - 1 : nearest;
  time.seconds = (seconds | 0) === seconds ? seconds | 0 : seconds;
  time.nanos = (rest < 0 ? rest + NANOS_PER_SECOND : rest) | 0;
  return true;
}
