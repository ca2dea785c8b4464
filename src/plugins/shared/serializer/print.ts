import { formatGoFloat } from "../../../languages/go-number.js";
import type { ByteWriter } from "../../../line-protocol/byte-writer.js";
import { printFloat } from "../../../line-protocol/print-float.js";
import { printInteger, printNanos } from "../../../line-protocol/print-integer.js";
import type { FieldValue } from "../../../metric/layout.js";
import type { Timestamp } from "../../../metric/timestamp.js";

const ZERO = 0x30;
const MINUS = 0x2d;

/** The digits that each unit leaves off a time in nanoseconds. */
export const UNIT_DIGITS = { unix: 9, unix_ms: 6, unix_us: 3, unix_ns: 0 } as const;

/** A number without an exponent, or a boolean as 1 or 0. */
export function printNumber(out: ByteWriter, value: FieldValue): void {
  if (typeof value !== "number") printInteger(out, typeof value === "bigint" ? value : Number(value));
  else if (Number.isFinite(value)) printFloat(out, value);
  else out.text(formatGoFloat(value, "f"));
}

/** A field as text, with floats as `printNumber` writes them. */
export function fieldText(value: FieldValue): string {
  return typeof value === "number" ? formatGoFloat(value, "f") : String(value);
}

/** The time in units of 10^`digits` nanoseconds, cut towards zero. */
export function printTime(out: ByteWriter, { seconds, nanos }: Timestamp, digits: number): void {
  const start = out.length;
  printNanos(out, seconds, nanos);
  out.length -= digits;
  if (out.length > start + (out.bytes[start] === MINUS ? 1 : 0)) return;
  out.length = start;
  out.byte(ZERO);
}
