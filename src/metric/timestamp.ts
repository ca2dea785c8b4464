import { MAX_INT64, MIN_INT64 } from "./integers.js";

/** An instant as whole seconds since the Unix epoch, plus 0 to 999,999,999 nanoseconds. */
export interface Timestamp {
  readonly seconds: number;
  readonly nanos: number;
}

export const NANOS_PER_SECOND = 1_000_000_000;
const BIG_SECOND = 1_000_000_000n;
/** Whole seconds that fit int64 nanoseconds whatever their fraction. */
const SAFE_SECONDS = 9_223_372_035;
/** Go rounds instants from the year 1, which shows with steps that do not divide a day. */
const SECONDS_BEFORE_EPOCH = 62_135_596_800;

export function fromNanos(total: bigint): Timestamp {
  const nanos = ((total % BIG_SECOND) + BIG_SECOND) % BIG_SECOND;
  return { seconds: Number((total - nanos) / BIG_SECOND), nanos: Number(nanos) };
}

export function toNanos({ seconds, nanos }: Timestamp): bigint {
  return BigInt(seconds) * BIG_SECOND + BigInt(nanos);
}

export function fromMillis(millis: number): Timestamp {
  const seconds = Math.floor(millis / 1000);
  return { seconds, nanos: Math.min(Math.round((millis - seconds * 1000) * 1e6), NANOS_PER_SECOND - 1) };
}

/** Rounds to about a quarter of a microsecond: for timers and windows, not for stored times. */
export function toMillis({ seconds, nanos }: Timestamp): number {
  return seconds * 1000 + nanos / 1e6;
}

export function compareTimes(a: Timestamp, b: Timestamp): number {
  return a.seconds - b.seconds || a.nanos - b.nanos;
}

/** Whether the instant lies within 1677 to 2262, the range of int64 nanoseconds. */
export function fitsNanos(time: Timestamp): boolean {
  if (time.seconds >= -SAFE_SECONDS && time.seconds <= SAFE_SECONDS) return true;
  if (!Number.isInteger(time.seconds)) return false;
  const total = toNanos(time);
  return total >= MIN_INT64 && total <= MAX_INT64;
}

export interface MutableTimestamp {
  seconds: number;
  nanos: number;
}

/** A function that moves an instant, in place, to a multiple of `step` nanoseconds. Halves go up. */
export function timeRounder(step: bigint, mode: "nearest" | "down" = "nearest"): (time: MutableTimestamp) => void {
  const bias = mode === "nearest" ? step / 2n : 0n;
  if (step <= 1n) return () => {};
  if (BIG_SECOND % step === 0n) {
    const [size, shift] = [Number(step), Number(bias)];
    return (time) => {
      const shifted = time.nanos + shift;
      time.nanos = shifted - (shifted % size);
      if (time.nanos < NANOS_PER_SECOND) return;
      time.nanos = 0;
      time.seconds++;
    };
  }
  if (step % BIG_SECOND === 0n) {
    const size = Number(step / BIG_SECOND);
    const { seconds: shift, nanos: halfSecond } = fromNanos(bias);
    return (time) => {
      const shifted = time.seconds + shift + (time.nanos + halfSecond >= NANOS_PER_SECOND ? 1 : 0);
      time.seconds = shifted - ((shifted + SECONDS_BEFORE_EPOCH) % size);
      time.nanos = 0;
    };
  }
  const origin = BigInt(SECONDS_BEFORE_EPOCH) * BIG_SECOND;
  return (time) => {
    const shifted = toNanos(time) + bias;
    ({ seconds: time.seconds, nanos: time.nanos } = fromNanos(shifted - ((shifted + origin) % step)));
  };
}
