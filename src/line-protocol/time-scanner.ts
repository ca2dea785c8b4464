import { fitsNanos, fromNanos, type MutableTimestamp, NANOS_PER_SECOND } from "../metric/timestamp.js";
import { Flaw, isWhiteSpace } from "./syntax.js";

const ZERO = 0x30;
const MINUS = 0x2d;
const MAX_DIGITS = 19;

/** Reads the timestamp at `start` into `time`, and gives its end. The bytes must end in a newline, with slack behind it. */
export function scanTime(
  bytes: Buffer,
  view: DataView,
  start: number,
  unitNanos: number,
  time: MutableTimestamp,
): number | Flaw {
  const firstDigit = bytes[start] === MINUS ? start + 1 : start;
  let end = firstDigit;
  while (areDigits(view.getInt32(end, true))) end += 4;
  while (bytes[end]! >= ZERO && bytes[end]! <= ZERO + 9) end++;
  if (end === firstDigit || !isWhiteSpace(bytes[end]!))
    return new Flaw("expected a whole number as the timestamp", start);
  if (end - firstDigit > MAX_DIGITS) return outOfRange(start);

  if (firstDigit > start) {
    ({ seconds: time.seconds, nanos: time.nanos } = fromNanos(
      BigInt(bytes.toString("latin1", start, end)) * BigInt(unitNanos),
    ));
  } else {
    const fractionDigits = unitNanos === 1 ? 9 : unitNanos === 1e3 ? 6 : unitNanos === 1e6 ? 3 : 0;
    const split = Math.max(start, end - fractionDigits);
    const whole = readDigits(bytes, view, start, split);
    const seconds = unitNanos > NANOS_PER_SECOND ? whole * (unitNanos / NANOS_PER_SECOND) : whole;
    // As small integers, both are stored in the metric itself and not in boxes beside it.
    time.seconds = seconds <= 0x7fffffff ? seconds | 0 : seconds;
    time.nanos = (readDigits(bytes, view, split, end) * unitNanos) | 0;
  }
  return fitsNanos(time) ? end : outOfRange(start);
}

/** Whether all four bytes of a word are ASCII digits. */
function areDigits(word: number): boolean {
  return ((word & 0xf0f0f0f0) | (((word + 0x06060606) & 0xf0f0f0f0) >>> 4)) === 0x33333333;
}

function readDigits(bytes: Buffer, view: DataView, start: number, end: number): number {
  let value = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    // Joins neighbouring digits into two pairs, then the pairs.
    const digits = view.getInt32(at, true) & 0x0f0f0f0f;
    const pairs = (Math.imul(digits, 10) + (digits >> 8)) & 0x00ff00ff;
    value = value * 10_000 + ((pairs & 0xff) * 100 + (pairs >> 16));
  }
  for (; at < end; at++) value = value * 10 + (bytes[at]! - ZERO);
  return value;
}

function outOfRange(at: number): Flaw {
  return new Flaw("the timestamp is outside the years 1677 to 2262; is its precision set right?", at);
}
