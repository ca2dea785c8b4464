import { NANOS_PER_SECOND, toNanos } from "../metric/timestamp.js";
import type { ByteWriter } from "./byte-writer.js";

/**
 * Carries a double into the printers. V8 boxes a double that is passed to a function it did not
 * inline, and that box would be garbage.
 */
export const operand = new Float64Array(1);

const ZERO = 0x30;
const MINUS = 0x2d;

/** The four ASCII digits of 0 to 9999, as one little-endian word each. */
const FOUR_DIGITS = new Int32Array(10_000);
for (let n = 0; n < 10_000; n++) {
  FOUR_DIGITS[n] = 0x30303030 | (n / 1000) | (((n / 100) % 10) << 8) | (((n / 10) % 10) << 16) | ((n % 10) << 24);
}

// The put functions write into room that the caller has reserved, and return the new end.

/** 0 to 9,999 without leading zeros. */
function putLeadingDigits(view: DataView, at: number, value: number): number {
  const count = value < 100 ? (value < 10 ? 1 : 2) : value < 1000 ? 3 : 4;
  view.setInt32(at, FOUR_DIGITS[value]! >>> (32 - count * 8), true);
  return at + count;
}

/** Exactly eight digits. */
export function putEightDigits(view: DataView, at: number, value: number): number {
  const high = (value / 10_000) | 0;
  view.setInt32(at, FOUR_DIGITS[high]!, true);
  view.setInt32(at + 4, FOUR_DIGITS[value - high * 10_000]!, true);
  return at + 8;
}

/** Exactly nine digits. */
export function putNineDigits(view: DataView, at: number, value: number): number {
  const first = (value / 100_000_000) | 0;
  view.setUint8(at, ZERO + first);
  return putEightDigits(view, at + 1, value - first * 100_000_000);
}

/** 0 to 2^31 - 1. */
export function putDigits(view: DataView, at: number, value: number): number {
  if (value < 10_000) return putLeadingDigits(view, at, value);
  if (value < 100_000_000) {
    const high = (value / 10_000) | 0;
    const end = putLeadingDigits(view, at, high);
    view.setInt32(end, FOUR_DIGITS[value - high * 10_000]!, true);
    return end + 4;
  }
  const high = (value / 100_000_000) | 0;
  return putEightDigits(view, putLeadingDigits(view, at, high), value - high * 100_000_000);
}

/** Prints the safe integer in `operand`. */
export function printIntegerOperand(out: ByteWriter): void {
  out.reserve(20);
  const view = out.view;
  let at = out.length;
  let value = operand[0]!;
  if (value < 0) {
    view.setUint8(at++, MINUS);
    value = -value;
  }
  if (value <= 0x7fffffff) {
    out.length = putDigits(view, at, value | 0);
    return;
  }
  let high = Math.floor(value / 1e8);
  if (high * 1e8 > value) high--;
  out.length = putEightDigits(view, putDigits(view, at, high | 0), (value - high * 1e8) | 0);
}

/** Prints a safe integer or a bigint. */
export function printInteger(out: ByteWriter, value: number | bigint): void {
  if (typeof value === "bigint") return out.text(value.toString());
  operand[0] = value;
  printIntegerOperand(out);
}

/** Prints an instant as nanoseconds since the epoch. */
export function printNanos(out: ByteWriter, seconds: number, nanos: number): void {
  if (seconds <= 0) {
    const isSafe = seconds > -9_000_000;
    return printInteger(out, isSafe ? seconds * NANOS_PER_SECOND + nanos : toNanos({ seconds, nanos }));
  }
  operand[0] = seconds;
  printIntegerOperand(out);
  out.reserve(9);
  out.length = putNineDigits(out.view, out.length, nanos | 0);
}
