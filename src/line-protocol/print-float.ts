import type { ByteWriter } from "./byte-writer.js";
import { operand, printIntegerOperand, putDigits, putEightDigits } from "./print-integer.js";
import { findShortestDigits, shortest } from "./shortest-digits.js";

const ZERO = 0x30;
const MINUS = 0x2d;
const POINT = 0x2e;
/** 5e-324 written out, with a sign. */
const LONGEST_FLOAT = 350;

/** Prints a finite double as the shortest decimal that reads back the same, never with an exponent. */
export function printFloat(out: ByteWriter, value: number): void {
  operand[0] = value;
  printFloatOperand(out);
}

/** `printFloat` for the double in `operand`. It allocates nothing. */
export function printFloatOperand(out: ByteWriter): void {
  out.reserve(LONGEST_FLOAT);
  let value = operand[0]!;
  if (value < 0 || (value === 0 && 1 / value < 0)) {
    out.bytes[out.length++] = MINUS;
    operand[0] = value = -value;
  }
  const whole = Math.floor(value);
  if (whole === value && value <= Number.MAX_SAFE_INTEGER) return printIntegerOperand(out);

  // A decimal of at most 15 digits that reads back as this double is its shortest form.
  if (value < 1e7) {
    const scaled = Math.floor(value * 1e8 + 0.5);
    if (scaled / 1e8 === value) {
      const { bytes, view } = out;
      const point = putDigits(view, out.length, whole | 0);
      bytes[point] = POINT;
      let end = putEightDigits(view, point + 1, (scaled - whole * 1e8) | 0);
      while (bytes[end - 1] === ZERO) end--;
      out.length = end;
      return;
    }
  }
  findShortestDigits();
  printShortestDigits(out);
}

function printShortestDigits(out: ByteWriter): void {
  const { bytes, view, length: start } = out;
  const { high, low, exponent } = shortest;
  // The digits go one byte to the right, which leaves room to move the whole part before a point.
  let end = high > 0 ? putEightDigits(view, putDigits(view, start + 1, high), low) : putDigits(view, start + 1, low);
  const wholeDigits = end - start - 1 + exponent;
  while (bytes[end - 1] === ZERO) end--;
  const digits = end - start - 1;

  if (wholeDigits <= 0) {
    const shift = 1 - wholeDigits;
    for (let at = end - 1; at > start; at--) bytes[at + shift] = bytes[at]!;
    for (let at = start; at <= start + shift; at++) bytes[at] = ZERO;
    bytes[start + 1] = POINT;
    out.length = end + shift;
    return;
  }
  for (let i = 0; i < wholeDigits; i++) bytes[start + i] = i < digits ? bytes[start + i + 1]! : ZERO;
  bytes[start + wholeDigits] = POINT;
  out.length = wholeDigits < digits ? end : start + wholeDigits;
}
