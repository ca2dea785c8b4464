// Reads a decimal with more digits than a double holds exactly, without making a string of it.
//
// The digits, as an integer, are held in the sum of two doubles and divided by a power of ten in two steps. That gives
// about 30 good digits, which decide the rounding unless the decimal lies all but halfway between two doubles.

const ZERO = 0x30;
const POINT = 0x2e;
/** Any integer of this many digits is exact in a double. */
export const EXACT_DIGITS = 15;
/** 10^22 is the last power of ten that is exact in a double. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, i) => Number(`1e${i}`));
/** Far more than the error of the second step. */
const DOUBT = 2 ** -40;
/** Splits a double into two halves whose products are exact (Dekker). */
const SPLITTER = 2 ** 27 + 1;

/** The double nearest to the digits from `start` to `end`, of which the last `decimals` follow a point. */
export function readLongDecimal(bytes: Buffer, start: number, end: number, decimals: number): number {
  if (end - start < POWERS_OF_TEN.length) {
    let head = 0;
    let tail = 0;
    let digits = 0;
    for (let at = start; at < end; at++) {
      const byte = bytes[at]!;
      if (byte === POINT) continue;
      if (digits++ < EXACT_DIGITS) head = head * 10 + (byte - ZERO);
      else tail = tail * 10 + (byte - ZERO);
    }
    const shift = POWERS_OF_TEN[digits - EXACT_DIGITS]!;
    const divisor = POWERS_OF_TEN[decimals]!;
    const high = head * shift;
    const low = productError(head, shift) + tail;
    const quotient = high / divisor;
    const correction = (high - quotient * divisor - productError(quotient, divisor) + low) / divisor;
    const value = quotient + correction * (1 - DOUBT);
    if (value === quotient + correction * (1 + DOUBT)) return value;
  }
  return Number(bytes.toString("latin1", start, end));
}

/** What rounding takes from `a * b`. */
function productError(a: number, b: number): number {
  const aTop = a * SPLITTER - (a * SPLITTER - a);
  const bTop = b * SPLITTER - (b * SPLITTER - b);
  return aTop * bTop - a * b + aTop * (b - bTop) + (a - aTop) * bTop + (a - aTop) * (b - bTop);
}
